package install_test

import (
	"crypto/sha256"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform/xsession"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

// machine is a store and a made-up card whose video LUT ends at 0.97.
type machine struct {
	t    *testing.T
	db   *store.Store
	card *fixture.Card
}

func newMachine(t *testing.T) machine {
	t.Setenv("DISPLAY", "")
	m := machine{t, fixture.Store(t), fixture.NewCard(fixture.Dimmed(0.97))}
	t.Cleanup(screens.Register(m.card.Backend("card")))
	return m
}

func ignore(string) {}

func (m machine) install(name string, top float64) {
	m.t.Helper()
	path := testenv.WriteFile(m.t, name, fixture.Profile(m.t, name, top, false))
	_, err := install.File(m.t.Context(), m.db, "card", path, nil, ignore)
	testenv.Must(m.t, err)
}

func (m machine) wantTop(want float64) {
	m.t.Helper()
	if top := m.card.Loaded()[1].At(1); math.Abs(top-want) > 1e-3 {
		m.t.Errorf("the video LUT ends at %.3f, want %v", top, want)
	}
}

func (m machine) acquire() (*install.Lease, error) {
	screen, err := screens.Find("card", 0)
	testenv.Must(m.t, err)
	return install.Acquire(m.t.Context(), m.db, screen, ignore)
}

func TestRevertingGoesBackOneInstallationAtATime(t *testing.T) {
	m := newMachine(t)
	m.install("first.icc", 0.9)
	m.install("second.icc", 0.8)
	m.wantTop(0.8)
	for _, want := range []float64{0.9, 0.97} {
		_, err := install.Revert(t.Context(), m.db, "card", ignore)
		testenv.Must(t, err)
		m.wantTop(want)
	}
	_, err := install.Revert(t.Context(), m.db, "card", ignore)
	testenv.WantKind(t, err, install.ErrNothingInstalled)
}

func TestLoadPutsBackWhatIsInstalled(t *testing.T) {
	m := newMachine(t)
	m.install("p.icc", 0.8)
	testenv.Must(t, m.card.SetCurves(t.Context(), tone.Linear()))
	changes, err := install.Load(t.Context(), m.db, ignore)
	if err != nil || len(changes) != 1 || changes[0].Now != "p.icc" {
		t.Errorf("got %+v, %v", changes, err)
	}
	m.wantTop(0.8)
}

func TestTheKeeperActsOnlyWhileItIsEnabled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t)
		m.install("p.icc", 0.8)
		var enabled atomic.Bool
		keeper := install.Keeper{
			Store:   m.db,
			Log:     slog.New(slog.DiscardHandler),
			Enabled: func(string) bool { return enabled.Load() },
		}
		go keeper.Run(t.Context(), time.Second)
		testenv.Must(t, m.card.SetCurves(t.Context(), tone.Linear()))
		time.Sleep(5 * time.Second)
		m.wantTop(1)
		enabled.Store(true)
		time.Sleep(5 * time.Second)
		m.wantTop(0.8)
	})
}

func TestALeaseIsExclusiveAndRestoresTheVideoLUT(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t)
		lease, err := m.acquire()
		testenv.Must(t, err)
		testenv.Must(t, lease.SaveVideoLUT(t.Context()))
		testenv.Must(t, m.card.SetCurves(t.Context(), fixture.Dimmed(0.5)))
		_, err = m.acquire()
		testenv.WantKind(t, err, install.ErrBusy)
		install.Recover(t.Context(), m.db.Path(), ignore) // it must not take a live run for a crashed one
		m.wantTop(0.5)
		testenv.Must(t, lease.Release(t.Context()))
		m.wantTop(0.97)
	})
}

func TestRecoverUndoesACrash(t *testing.T) {
	m := newMachine(t)
	lease, err := m.acquire()
	testenv.Must(t, err)
	testenv.Must(t, lease.SaveVideoLUT(t.Context()))
	paths, _ := filepath.Glob(m.db.Path() + "*.undo")
	undo := testenv.ReadFile(t, paths[0])
	testenv.Must(t, lease.Release(t.Context()))

	// A crash leaves the undo file, the run's curves, and no lock.
	testenv.Must(t, os.WriteFile(paths[0], []byte(undo), 0o600))
	testenv.Must(t, m.card.SetCurves(t.Context(), fixture.Dimmed(0.5)))
	install.Recover(t.Context(), m.db.Path(), ignore)
	m.wantTop(0.97)
	_, err = os.Stat(paths[0])
	testenv.WantKind(t, err, os.ErrNotExist)
}

func TestAnUndoFileWithNoSchemeIsOfAnXDisplay(t *testing.T) {
	display := testenv.Xvfb(t, "64x64x24")
	db := fixture.Store(t)
	path := fmt.Sprintf("%s-screen-%.6x.undo", db.Path(), sha256.Sum256([]byte("screen")))
	undo := `{"x_display":"` + display +
		`","display":"screen","state":{"curves":[[0,0.5],[0,0.5],[0,0.5]],"only_curves":true}}`
	testenv.Must(t, os.WriteFile(path, []byte(undo), 0o600))
	install.Recover(t.Context(), db.Path(), ignore)
	output, err := xsession.Open(t.Context(), display, "")
	testenv.Must(t, err)
	defer output.Close()
	if loaded, err := output.Loaded(t.Context()); err != nil || !loaded.Curves.Same(fixture.Dimmed(0.5)) {
		t.Errorf("the curves were not restored: %v", err)
	}
}

func TestBadInputChangesNothing(t *testing.T) {
	m := newMachine(t)
	const cal = "CAL\nNUMBER_OF_FIELDS 4\nBEGIN_DATA_FORMAT\nRGB_I RGB_R RGB_G RGB_B\nEND_DATA_FORMAT\n" +
		"NUMBER_OF_SETS 3\nBEGIN_DATA\n0 0 0 0\n0.5 0.5 0.5 0.5\n"
	for cause, content := range map[string]string{
		"a camera or scanner":     fixture.Profile(t, "camera", 0.9, true),
		"would blank the display": fixture.Profile(t, "dark", 0.01, false),
		"not monotonic":           cal + "1 1 0.1 1\nEND_DATA\n",
		"bad.file":                cal,
	} {
		_, err := install.File(t.Context(), m.db, "card", testenv.WriteFile(t, "bad.file", content), nil, ignore)
		testenv.WantError(t, err, cause)
	}
	good := testenv.WriteFile(t, "good.cal", cal+"1 1 0.9 1\nEND_DATA\n")
	for _, screen := range []string{"web", "sim"} {
		_, err := install.File(t.Context(), m.db, screen, good, nil, ignore)
		testenv.WantFields(t, err, "screen")
	}
	_, err := install.File(t.Context(), m.db, "card", good, []string{"magic"}, ignore)
	testenv.WantFields(t, err, "via")
	m.wantTop(0.97)
	_, err = install.File(t.Context(), m.db, "card", good, nil, ignore)
	testenv.Must(t, err)
	m.wantTop(0.9)
}
