package calibration_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
)

type display func(colour.RGB) colour.XYZ

func panel(t *testing.T, name string) display {
	t.Helper()
	p, err := sim.FindPanel(name)
	testenv.Must(t, err)
	return func(rgb colour.RGB) colour.XYZ { return p.Emit(rgb, 0) }
}

// wavy is too blue, takes any signal without rounding, and has S-shaped curves with a ripple.
func wavy(random *rand.Rand) display {
	toXYZ := colour.P3().Matrix(colour.Chromaticity{
		X: 0.28 + 0.02*random.Float64(),
		Y: 0.29 + 0.02*random.Float64(),
	}.XYZ(200))
	var gamma, ripple, waves colour.RGB
	for c := range 3 {
		gamma[c] = 1.8 + 0.8*random.Float64()
		ripple[c] = 0.03 * random.Float64()
		waves[c] = float64(2 + random.IntN(3))
	}
	return func(rgb colour.RGB) colour.XYZ {
		for c, v := range rgb {
			rgb[c] = math.Pow(v+ripple[c]*math.Sin(waves[c]*math.Pi*v), gamma[c])
		}
		return colour.XYZ{0.22, 0.2, 0.35}.Add(toXYZ.Apply(rgb))
	}
}

// solve runs the planner on readings with a plain colorimeter's noise.
func solve(t *testing.T, light display, target calibration.TargetSpec, noise float64) (*calibration.Solution, int) {
	t.Helper()
	aim, err := target.Parse()
	testenv.Must(t, err)
	random := rand.New(rand.NewPCG(1, 2))
	var samples []calib.Sample
	for {
		plan, err := calibration.Planner{Target: aim}.Next(t.Context(), samples, 0)
		testenv.Must(t, err)
		if len(plan.Patches) == 0 {
			break
		}
		for _, rgb := range plan.Patches {
			for c, v := range rgb {
				rgb[c] = math.Round(255*v) / 255
			}
			xyz := light(rgb)
			for k, v := range xyz {
				xyz[k] += random.NormFloat64() * math.Hypot(noise*v, 4e-4)
			}
			samples = append(samples, calib.Sample{RGB: rgb, XYZ: xyz})
		}
	}
	model, err := calibration.Fit(t.Context(), samples)
	testenv.Must(t, err)
	return aim.Solve(model), len(samples)
}

// worstGrey holds every grey from 25% up against D65 and gamma 2.2, worked out afresh.
func worstGrey(t *testing.T, light display, curves *tone.Curves) (worst float64) {
	t.Helper()
	for _, curve := range curves {
		if !slices.IsSorted(curve) || curve[0] != 0 {
			t.Errorf("a curve falls or lifts black: %v", curve)
		}
	}
	table := calibration.Table(curves)
	black := light(table[0]).Y()
	white := light(table[255]).Y()
	for code := 64; code <= 255; code++ {
		want := colour.Lab{colour.Lightness((black + (white-black)*math.Pow(float64(code)/255, 2.2)) / white), 0, 0}
		worst = max(worst, colour.DeltaE2000(light(table[code]).Lab(colour.D65().Scale(white)), want))
	}
	return worst
}

var usual = calibration.TargetSpec{White: "D65", Tone: "gamma:2.2"}

func TestCurvesForPanelsThatRoundToEightBits(t *testing.T) {
	testenv.Slow(t)
	for name, limit := range map[string]float64{"lcd": 0.5, "oled": 0.6, "projector": 0.6, "dlp": 0.6} {
		solution, patches := solve(t, panel(t, name), usual, 1e-4)
		whole := worstGrey(t, panel(t, name), solution.Curves(true))
		smooth := worstGrey(t, panel(t, name), solution.Curves(false))
		t.Logf("%s: %d patches, worst grey %.3f, or %.3f with each channel rounded alone", name, patches, whole, smooth)
		if whole > limit || whole >= smooth {
			t.Error("want whole codes within the limit, and better than rounding each channel")
		}
	}
}

func TestCurvesForUnroundedPanelsAreSmooth(t *testing.T) {
	for seed := range uint64(testenv.Thorough(2, 12)) {
		light := wavy(rand.New(rand.NewPCG(seed, 0)))
		solution, patches := solve(t, light, usual, 3e-4)
		curves := solution.Curves(false)
		bend := 0.0
		for _, curve := range curves {
			for i := 16; i < 255; i++ {
				bend = max(bend, 255*math.Abs(curve[i-1]-2*curve[i]+curve[i+1]))
			}
		}
		worst := worstGrey(t, light, curves)
		t.Logf("panel %d: %d patches, worst grey %.3f, sharpest bend %.3f codes", seed, patches, worst, bend)
		if worst > 0.35 || bend > 0.1 {
			t.Error("want greys within 0.35 ΔE00, and no bend over 0.1 codes")
		}
		if top := calibration.Table(curves)[255]; slices.Max(top[:]) < 0.998 {
			t.Errorf("white at %v gives up light for nothing", top)
		}
	}
}

// Here a real display stands in as the model of all its readings, so this is simulated too.
func TestCurvesForModelsOfRealDisplays(t *testing.T) {
	testenv.Slow(t)
	for _, name := range []string{"lcd-tn-powerbook-g4-836.ti3", "lcd-ips-dell-u2412m-836.ti3"} {
		d, err := dataset.ReadReadings(testenv.Data(t, "displays/"+name), dataset.Options{})
		testenv.Must(t, err)
		model, err := calibration.Fit(t.Context(), d.Samples())
		testenv.Must(t, err)
		solution, patches := solve(t, model.XYZ, usual, 3e-4)
		worst := worstGrey(t, model.XYZ, solution.Curves(false))
		t.Logf("%s: %d patches, worst grey %.3f", name, patches, worst)
		if worst > 0.5 {
			t.Error("want every grey within 0.5 ΔE00")
		}
	}
}

func assess(t *testing.T, light display, curves *tone.Curves, target calibration.TargetSpec) *calibration.Assessment {
	t.Helper()
	aim, err := target.Parse()
	testenv.Must(t, err)
	limits, err := calibration.Tolerance{}.For(target)
	testenv.Must(t, err)
	var samples []calib.Sample
	for _, rgb := range calibration.Patches(false) {
		samples = append(samples, calib.Sample{
			RGB: rgb,
			XYZ: light(colour.RGB{curves[0].At(rgb[0]), curves[1].At(rgb[1]), curves[2].At(rgb[2])}),
		})
	}
	return aim.Assess(samples, nil, limits)
}

var linear = &tone.Curves{{0, 1}, {0, 1}, {0, 1}}

func TestTheLCDPassesTheContrastTestOnlyOnceCalibrated(t *testing.T) {
	for _, ambient := range []float64{0, 0.5} {
		target := calibration.TargetSpec{White: "native", Tone: "gsdf", Ambient: ambient}
		lcd := panel(t, "lcd")
		solution, _ := solve(t, lcd, target, 1e-4)
		before := assess(t, lcd, linear, target)
		after := assess(t, lcd, solution.Curves(true), target)
		was, _ := before.Find("contrast")
		now, _ := after.Find("contrast")
		t.Logf("ambient %v: %.1f%% before, %.1f%% after", ambient, was.Value, now.Value)
		if before.Pass || !after.Pass || now.Limit != 10 {
			t.Error("want a failure before and a pass after, at a limit of 10%")
		}
	}
}

func TestEachToneIsReached(t *testing.T) {
	testenv.Slow(t)
	light := wavy(rand.New(rand.NewPCG(3, 0)))
	const white, black = 100, 0.2
	for name, half := range map[string]float64{
		"linear": 50.30, "gamma:1.8": 29.06, "srgb": 21.74, "lstar": 19.36, "bt1886": 22.72, // at code 128, by hand
	} {
		target := calibration.TargetSpec{White: "5000K", Luminance: white, Tone: name}
		solution, _ := solve(t, light, target, 1e-4)
		curves := solution.Curves(false)
		if got := light(calibration.Table(curves)[128]).Y(); math.Abs(got/half-1) > 0.005 ||
			!assess(t, light, curves, target).Pass || solution.Shortfall != "" {
			t.Errorf("%s: mid grey has %.2f cd/m² over a black of %v, not %.2f; %s",
				name, got, black, half, solution.Shortfall)
		}
	}
}

func TestATargetOutOfReachNamesTheNearest(t *testing.T) {
	lcd := panel(t, "lcd")
	for phrase, target := range map[string]calibration.TargetSpec{
		"the most at this white is 15": {White: "D65", Luminance: 300, Tone: "srgb"},
		"the nearest is 0.":            {White: "0.2,0.7", Tone: "srgb"},
	} {
		solution, _ := solve(t, lcd, target, 1e-4)
		if !strings.Contains(solution.Shortfall, phrase) || assess(t, lcd, solution.Curves(true), target).Pass {
			t.Errorf("%v: %q", target, solution.Shortfall)
		}
	}
}
