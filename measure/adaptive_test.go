package measure_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
)

// accuracy measures, fits, and returns the mean ΔE00 from the truth over the cube.
func accuracy(t *testing.T, panel string, options measure.Options) (mean float64, patches int) {
	t.Helper()
	b := newBench(t, panel)
	testenv.Must(t, b.measure(options))
	_, results := b.results()
	var samples []calib.Sample
	for _, r := range results.Patches {
		samples = append(samples, r.Sample)
	}
	model, err := calib.Fit(t.Context(), samples, calib.Options{})
	testenv.Must(t, err)
	const trials = 2000
	random := rand.New(rand.NewPCG(1, 0))
	white := b.truth(colour.Grey(1), options.Layout)
	for range trials {
		_, rgb := options.Layout.Frame(colour.RGB{random.Float64(), random.Float64(), random.Float64()}, 8)
		mean += colour.DeltaE2000(model.XYZ(rgb).Lab(model.White()), b.truth(rgb, options.Layout).Lab(white)) / trials
	}
	return mean, len(samples)
}

func TestAutoMatchesGrid6WithHalfThePatches(t *testing.T) {
	for _, panel := range sim.Panels() {
		bubble(t, panel.Name, func(t *testing.T) {
			options := gridOptions(6)
			grid, _ := accuracy(t, panel.Name, options)
			options.Planner = &measure.Adaptive{MaxPatches: 108}
			auto, patches := accuracy(t, panel.Name, options)
			t.Logf("grid:6 %.3f, auto %.3f from %d patches", grid, auto, patches)
			// On the DLP the two are level, and its flicker moves each by up to a tenth.
			if margin := map[string]float64{"dlp": 0.15}[panel.Name]; auto > (1+margin)*grid || patches > 108 {
				t.Error("want auto as good as the grid, with at most 108 patches")
			}
		})
	}
}

func TestAutoSaysWhyItStopped(t *testing.T) {
	testenv.Slow(t)
	for verdict, planner := range map[string]*measure.Adaptive{
		"is small enough":                  {Target: 0.3, MaxPatches: 400},
		"stopped falling":                  {MaxPatches: 1000},
		"at 40 patches: that is the limit": {MaxPatches: 40},
		"the time is up":                   {MaxPatches: 400, MaxTime: 20 * time.Second},
	} {
		bubble(t, verdict, func(t *testing.T) {
			options := gridOptions(2)
			options.Planner = planner
			b := newBench(t, "oled")
			b.succeeds(options, 0.2)
			if !b.noted(verdict) {
				t.Errorf("notes %q", b.notes)
			}
		})
	}
}
