package install_test

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/published"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

// follow starts a session's keeper, and returns its latest note.
func (m machine) follow() (note func() string) {
	var latest atomic.Value
	latest.Store("")
	keeper := install.Keeper{Store: m.db, Log: slog.New(slog.DiscardHandler), Report: func(all []install.Override) {
		text := ""
		for _, o := range all {
			text += o.Note + o.Cause
		}
		latest.Store(text)
	}}
	go func() { _ = keeper.RunInSession(m.t.Context(), 2*time.Second) }()
	return func() string {
		time.Sleep(5500 * time.Millisecond)
		return latest.Load().(string)
	}
}

func (m machine) publish(curves *tone.Curves) {
	testenv.Must(m.t, published.Machine().Write(m.card.Output.Name, platform.Calibration{Curves: curves}))
	// The folder's time is by the real clock, which hardly moves here.
	testenv.Must(m.t, os.Chtimes(string(published.Machine()), time.Now(), time.Now()))
}

func TestASessionFollowsTheMachineUntilItsUserHasTheirOwn(t *testing.T) {
	t.Setenv("TRISTIM_SYSTEM_STORE", filepath.Join(t.TempDir(), "system.db"))
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t)
		testenv.Must(t, m.card.SetCurves(t.Context(), tone.Linear()))
		note := m.follow()
		want := func(phrase string, top float64) {
			t.Helper()
			if got := note(); !strings.Contains(got, phrase) {
				t.Errorf("the note is %q, want %q", got, phrase)
			}
			m.wantTop(top)
		}
		// Each set of curves is warm enough to pass for night light.
		for _, top := range []float64{0.9, 0.88, 0.86, 0.84} {
			m.publish(&tone.Curves{{0, 1}, {0, top}, {0, top - 0.1}})
			want("has the machine's calibration", top)
		}
		m.publish(nil)
		want("", 1)

		testenv.Must(t, m.card.SetCurves(t.Context(), fixture.Dimmed(0.6)))
		m.publish(fixture.Dimmed(0.95))
		want("another program's curves are loaded", 0.6)

		m.install("own.icc", 0.7)
		m.publish(fixture.Dimmed(0.93))
		want("your own calibration is used", 0.7)
	})
}

func TestADamagedCalibrationOfTheMachinesDoesNotKeepTheUsersFromLoading(t *testing.T) {
	t.Setenv("TRISTIM_SYSTEM_STORE", filepath.Join(t.TempDir(), "system.db"))
	m := newMachine(t)
	m.install("own.icc", 0.7)
	m.publish(fixture.Dimmed(0.9))
	path := filepath.Join(string(published.Machine()), "CARD-1.json")
	testenv.Must(t, os.WriteFile(path, []byte(`{"curves":[[],[1],[0,1]]}`), 0o600))
	testenv.Must(t, m.card.SetCurves(t.Context(), tone.Linear()))
	var notes string
	_, err := install.Load(t.Context(), m.db, func(text string) { notes += text })
	testenv.Must(t, err)
	m.wantTop(0.7)
	if !strings.Contains(notes, "its curves are damaged") {
		t.Errorf("the notes are %q", notes)
	}
}
