package capture_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/v4l2"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns/chart"
)

func target(t *testing.T, name, reference string, selection ...string) *capture.Target {
	t.Helper()
	found, err := capture.NewTarget(name, reference, dataset.Options{}, selection)
	testenv.Must(t, err)
	return found
}

func apart(a, b *capture.Target, i int) float64 {
	return colour.DeltaE2000(a.Surfaces[i].XYZ.Lab(a.White), b.Surfaces[i].XYZ.Lab(b.White))
}

// Other people's measurements check the built-in tables, and the ways of naming patches.
func TestReferenceFilesAgreeWithTheBuiltInValues(t *testing.T) {
	for _, c := range []struct {
		chart, edition, file string
		mean, worst          float64
	}{
		{"colorchecker24", "before-2014", "cgats/babelcolor-colorchecker.txt", 0.7, 1.5}, // by name, down the columns
		{"colorchecker24", "before-2014", "spectra/colorchecker24_ohta.csv", 1.2, 2.5},
		// with the gloss included
		{"colorchecker24", "after-2014", "spectra/indigo_colorchecker_classic_24.csv", 1.8, 3},
		{"colorchecker-sg", "before-2014", "spectra/colorchecker_sg_140_xrite_pre2014.csv", 0.3, 1},
		{"spydercheckr48", "", "spectra/indigo_spydercheckr_48.csv", 2.5, 6},
	} {
		builtIn := target(t, c.chart, c.edition)
		measured := target(t, c.chart, testenv.Data(t, c.file))
		var mean, worst float64
		for i := range builtIn.Surfaces {
			mean += apart(builtIn, measured, i) / float64(len(builtIn.Surfaces))
			worst = max(worst, apart(builtIn, measured, i))
		}
		t.Logf("%s: mean %.2f, worst %.2f", c.file, mean, worst)
		if mean > c.mean || worst > c.worst {
			t.Error("the error is over its limit")
		}
	}
	for file, known := range map[string]int{
		"reference/it8_7_1_kodak_q60e3_199608.txt":        264,
		"reference/it8_7_2_faust_R140604.it8":             288,
		"spectra/it8_7_1_faust_E131102_transmittance.csv": 288,
	} {
		surfaces := target(t, "it8.7/1", testenv.Data(t, file)).Surfaces
		if got := len(slices.DeleteFunc(surfaces, func(s capture.Surface) bool { return !s.Known() })); got != known {
			t.Errorf("%s gives %d patches", file, got)
		}
	}
	for _, c := range [][3]string{
		{"colorchecker24", "spectra/indigo_colorchecker_sg_140.csv", "another chart"},
		{"colorchecker-sg", "spectra/sfu_macbeth_24.csv", "names 0 of the 140"},
		{"spydercheckr24", "spectra/sfu_macbeth_24.csv", "another chart"},
		{"it8.7/2", "spectra/colorchecker_dc_240.csv", "own file"},
		{"colorchecker24", "cgats/dispcal-old.cal", "curves"},
	} {
		_, err := capture.NewTarget(c[0], testenv.Data(t, c[1]), dataset.Options{}, nil)
		testenv.WantError(t, err, c[2])
	}
}

func TestNamesAsXRiteHasThemAndAPartialReference(t *testing.T) {
	builtIn := target(t, "colorchecker24", "")
	path := filepath.Join(t.TempDir(), "own.csv")
	rows := []string{"name,L*,a*,b*"}
	for i, lab := range builtIn.Layout.Editions[0].Lab {
		rows = append(rows, fmt.Sprintf("%c%d,%v,%v,%v", 'A'+i%6, i/6+1, lab[0], lab[1], lab[2]))
	}
	testenv.Must(t, os.WriteFile(path, []byte(strings.Join(rows, "\n")), 0o600))
	whole := target(t, "colorchecker24", path, "F1", "a04")
	testenv.Must(t, os.WriteFile(path, []byte(strings.Join(rows[:7], "\n")), 0o600))
	part := target(t, "colorchecker24", path, "F1", "dark skin")
	for i := range builtIn.Surfaces {
		if apart(builtIn, whole, i) > 1e-6 || whole.Surfaces[i].Spare == (i == 5 || i == 18) ||
			part.Surfaces[i].Known() != (i < 6) || part.Surfaces[i].Spare == (i == 5 || i == 0) {
			t.Errorf("patch %d is %+v, and in part %+v", i+1, whole.Surfaces[i], part.Surfaces[i])
		}
	}
	_, err := capture.NewTarget("colorchecker24", path, dataset.Options{}, []string{"white"})
	testenv.WantError(t, err, `"white"`)
}

// shotOf is what a linear camera reads of a target, each patch's value changed as given.
func shotOf(c *capture.Conditions, role store.Role, change func(i int, v float64) float64) store.Shot {
	shot := store.Shot{Role: role}
	for i, s := range c.Surfaces {
		rgb := sim.Sensitivities().Respond(*s.Spectrum, *c.LightSpectrum)
		for k, v := range rgb {
			rgb[k] = change(i, v/12)
		}
		shot.Patches = append(shot.Patches, store.ShotPatch{Reading: chart.Reading{RGB: rgb, Pixels: 1000}})
	}
	return shot
}

func TestJudging(t *testing.T) {
	c := &capture.Conditions{
		Target: *target(t, "colorchecker24", testenv.Data(t, "spectra/sfu_macbeth_24.csv")),
		Linear: true,
	}
	light, err := capture.FindLight("D65")
	testenv.Must(t, err)
	c.Under(light)
	plain := func(_ int, v float64) float64 { return v }
	shaded := func(i int, v float64) float64 { return v * (1 - 0.06*float64(i%6)) }
	chartShot := func(change func(int, float64) float64) store.Shot { return shotOf(c, store.RolePatch, change) }
	only := func(patch int, factor float64) store.Shot {
		return chartShot(func(i int, v float64) float64 {
			return v * map[bool]float64{true: factor, false: 1}[i == patch]
		})
	}
	noisy := chartShot(plain)
	clipping := chartShot(plain)
	for i := range noisy.Patches {
		noisy.Patches[i].Noise = colour.Grey(0.05)
	}
	clipping.Patches[18].Clipped = 0.4
	for _, test := range []struct {
		warning string
		shots   []store.Shot
	}{
		{"", []store.Shot{chartShot(plain)}},
		{"", []store.Shot{chartShot(plain), only(3, 2), chartShot(plain)}}, // a hand passed
		{"", []store.Shot{
			chartShot(func(i int, v float64) float64 { return shaded(i, v) + 0.06 }),
			shotOf(c, store.RoleDark, func(int, float64) float64 { return 0.06 }),
			shotOf(c, store.RoleFlat, func(i int, _ float64) float64 { return shaded(i, 0.5) + 0.06 }),
		}},
		{"falling by about 29%", []store.Shot{chartShot(shaded)}},
		{"glare or a black level adds", []store.Shot{chartShot(func(_ int, v float64) float64 { return v + 0.03 })}},
		{"glare, and so left out of any fit: B4;", []store.Shot{only(9, 2.5)}},
		{"covered, and so left out of any fit: A2", []store.Shot{only(1, 0.5)}},
		{"clipped, and so left out of any fit: D1;", []store.Shot{clipping}},
		{"noise", []store.Shot{noisy}},
		{"reaches only", []store.Shot{chartShot(func(_ int, v float64) float64 { return v / 8 })}},
		{"flickers", []store.Shot{chartShot(plain), chartShot(func(_ int, v float64) float64 { return 1.05 * v })}},
		{"1 of 2 frames", []store.Shot{chartShot(plain), chartShot(func(_ int, v float64) float64 { return v / 2 })}},
	} {
		r, err := capture.Derive(c, test.shots)
		testenv.Must(t, err)
		if got := r.Quality.Warnings; len(got) != min(len(test.warning), 1) ||
			!strings.Contains(strings.Join(got, ""), test.warning) {
			t.Errorf("want %q, got %q", test.warning, got)
		}
		for i, p := range chartShot(plain).Patches {
			if test.warning == "" && !testenv.Near(r.Patches[i].RGB, p.RGB, 1e-9) {
				t.Errorf("%s is %v, want %v", r.Patches[i].Name, r.Patches[i].RGB, p.RGB)
			}
		}
	}
	_, err = capture.Derive(c, []store.Shot{chartShot(plain), shotOf(c, store.RoleDark, plain)})
	testenv.WantError(t, err, "cover the lens")
	_, err = capture.Derive(c, []store.Shot{chartShot(plain), shotOf(c, store.RoleFlat, plain)})
	testenv.WantError(t, err, "not an even card")
}

// flaky is a camera that is unplugged when its count runs out.
type flaky struct {
	*v4l2.Camera
	left int
}

func (f *flaky) Capture(ctx context.Context) (drivers.Frame, error) {
	f.left--
	if f.left < 0 {
		return drivers.Frame{}, drivers.ErrGone
	}
	return f.Camera.Capture(ctx)
}

func TestACameraThatIsUnpluggedComesBackAtTheSameExposure(t *testing.T) {
	reader := &capture.Reader{Target: target(t, "colorchecker24", "")}
	booth, err := sim.NewBooth("")
	testenv.Must(t, err)
	booth.Layout = reader.Target.Layout
	for i, p := range booth.Layout.Patches {
		booth.Surfaces = append(booth.Surfaces, sim.Pigment(*p.Lab, i))
	}
	lives := []int{4, -1, 1} // the trials and a frame or two; absent; one more
	open := func(ctx context.Context) (drivers.Camera, error) {
		if len(lives) == 0 {
			return nil, drivers.ErrGone
		}
		left := lives[0]
		lives = lives[1:]
		if left < 0 {
			return nil, drivers.ErrGone
		}
		camera, err := v4l2.New(ctx, sim.NewCamera(booth), "")
		return &flaky{camera, left}, err
	}
	db, err := store.Open(t.Context(), filepath.Join(t.TempDir(), "store.db"))
	testenv.Must(t, err)
	defer db.Close()
	s := &capture.Session{
		Reader:   reader,
		Reopen:   open,
		Clock:    &clock.Instant{},
		Timeout:  time.Minute,
		Frames:   9,
		Progress: func(measure.Progress) {},
		Notes:    func(string) {},
	}
	s.Journal, err = db.Begin(t.Context(), "capture", json.RawMessage("{}"), time.Now())
	testenv.Must(t, err)
	defer s.Journal.End(t.Context(), store.Failed, "", time.Now()) //nolint:errcheck // only to free the lock
	s.Camera, err = open(t.Context())
	testenv.Must(t, errors.Join(err, s.Expose(t.Context(), 0)))
	if err := s.Take(t.Context(), store.RolePatch); !errors.Is(err, drivers.ErrGone) {
		t.Fatalf("got %v", err)
	}
	shots, err := db.Shots(t.Context(), s.Journal.ID())
	testenv.Must(t, err)
	if len(shots) != 5 || shots[0].Role != store.RoleCheck || shots[0].Patches[18].Clipped < 0.9 {
		t.Fatalf("the store has %d shots", len(shots))
	}
	if before, after := shots[3].Patches[18].RGB[1], shots[4].Patches[18].RGB[1]; math.Abs(before/after-1) > 0.005 ||
		before < 0.68 || before > 0.88 {
		t.Errorf("white was %.3f, and then %.3f", before, after)
	}
}
