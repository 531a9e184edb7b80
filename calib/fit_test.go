package calib_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func TestAutoLearnsEverySimulatedPanel(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for name, limit := range map[string]float64{"lcd": 0.08, "oled": 0.08, "projector": 0.1, "dlp": 0.25} {
		p := panel(t, name)
		model, validation, err := calib.Validate(t.Context(), simulated(p, 140), calib.Options{})
		testenv.Must(t, err)
		got := errorFrom(emitted(p), model)
		announced := validation.Errors().DeltaE.Mean
		if got > limit || announced < 0.7*got || announced > 2*got || len(model.Outliers()) > 0 {
			t.Errorf("%s: error %.3f, announced %.3f, outliers %v", name, got, announced, model.Outliers())
		}
	}
}

func TestStepsAreLearnedOnlyWhereTheyExist(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	toXYZ := colour.P3().Matrix(colour.D65())
	smooth := func(rgb colour.RGB) colour.XYZ {
		return colour.XYZ{0.001, 0.001, 0.001}.Add(toXYZ.Apply(colour.RGB{
			tone.SRGB(rgb[0]), tone.SRGB(rgb[1]), tone.SRGB(rgb[2]),
		}))
	}
	// A calibration curve in an 8-bit video LUT merges some codes and skips others.
	throughLUT := func(rgb colour.RGB) colour.XYZ {
		for c, v := range rgb {
			rgb[c] = math.Round(255*math.Pow(math.Round(255*v)/255, 1.1+0.1*float64(c))) / 255
		}
		return smooth(rgb)
	}
	for stepped, truth := range map[bool]func(colour.RGB) colour.XYZ{false: smooth, true: throughLUT} {
		var samples []calib.Sample
		for _, rgb := range append(patterns.Grid(2), randomRGB(900, 1)...) {
			samples = append(samples, calib.Sample{RGB: rgb, XYZ: truth(rgb)})
		}
		auto := fit(t, samples, calib.Options{})
		plain := fit(t, samples, calib.Options{Method: "shaper-spline"})
		if auto.Stepped() != stepped || plain.Stepped() {
			t.Errorf("stepped %v: auto says %v, shaper-spline %v", stepped, auto.Stepped(), plain.Stepped())
		}
		if a, p := errorFrom(truth, auto), errorFrom(truth, plain); a > 0.06 || stepped && a > p/3 {
			t.Errorf("stepped %v: auto %.3f, shaper-spline %.3f", stepped, a, p)
		}
	}
}

func TestBadRowsAreNamedAndDoNoHarm(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, name := range []string{
		"lcd-ips-dell-u2412m-836.ti3", "lcd-tn-powerbook-g4-836.ti3", "lcd-rgbw-phone-602.txt",
	} {
		all := realFile(t, "displays/"+name).Samples()
		clean := slices.DeleteFunc(slices.Clone(all), func(s calib.Sample) bool {
			return int(1e4*s.XYZ[0])%3 != 0 && s.RGB != colour.Grey(1)
		})
		dirty := slices.Clone(clean)
		n := len(clean)
		bad := []int{n / 4, n / 2, 2 * n / 3, 3 * n / 4}
		dirty[bad[0]].XYZ = colour.XYZ{}
		dirty[bad[1]].XYZ = dirty[bad[1]].XYZ.Scale(10)
		dirty[bad[2]].XYZ[0], dirty[bad[2]].XYZ[2] = 3*dirty[bad[2]].XYZ[2], dirty[bad[2]].XYZ[0]/3
		dirty[bad[3]].XYZ = all[0].XYZ.Add(all[len(all)-1].XYZ).Scale(0.1)
		before := fit(t, clean, calib.Options{})
		after := fit(t, dirty, calib.Options{})
		if !slices.Equal(after.Outliers(), bad) || len(before.Outliers()) > 0 {
			t.Errorf("%s: named %v, want %v; and %v when clean", name, after.Outliers(), bad, before.Outliers())
		}
		var was, is float64
		for _, s := range all {
			was += difference(before, before.XYZ(s.RGB), s.XYZ)
			is += difference(before, after.XYZ(s.RGB), s.XYZ)
		}
		if is > 1.15*was {
			t.Errorf("%s: the error grew by a factor of %.2f", name, is/was)
		}
	}
}

func TestRepeatsThatDisagreeAreSortedOut(t *testing.T) {
	t.Parallel()
	p := panel(t, "lcd")
	samples := simulated(p, 60)
	n := len(samples)
	white := samples[7]
	grey := samples[len(samples)-2]
	samples = append(samples, white, white, calib.Sample{RGB: white.RGB, XYZ: white.XYZ.Scale(0.5)})
	for _, k := range []float64{0.1, 2, 3, 4} { // no majority: the true grey is one of five
		samples = append(samples, calib.Sample{RGB: grey.RGB, XYZ: grey.XYZ.Scale(k)})
	}
	model := fit(t, samples, calib.Options{})
	if want := []int{n + 2, n + 3, n + 4, n + 5, n + 6}; !slices.Equal(model.Outliers(), want) ||
		!testenv.Near(model.White(), white.XYZ, 1e-9) {
		t.Errorf("outliers %v, want %v; white %v", model.Outliers(), want, model.White())
	}
}

func TestTheOrderAndUnitOfTheRowsDoNotMatter(t *testing.T) {
	t.Parallel()
	samples := simulated(panel(t, "projector"), 60)
	other := slices.Clone(samples)
	rand.New(rand.NewPCG(1, 0)).Shuffle(len(other), func(i, j int) { other[i], other[j] = other[j], other[i] })
	for i := range other {
		other[i].XYZ = other[i].XYZ.Scale(1.0 / 64)
	}
	a := fit(t, samples, calib.Options{})
	b := fit(t, other, calib.Options{})
	if e := errorFrom(func(rgb colour.RGB) colour.XYZ { return b.XYZ(rgb).Scale(64) }, a); e > 1e-6 {
		t.Errorf("the models differ by %g", e)
	}
}

func TestEveryMethodTakesOrdinaryBlemishes(t *testing.T) {
	t.Parallel()
	p := panel(t, "oled") // its black is 0
	samples := simulated(p, 50)
	samples = append(samples, samples[7], samples[20], calib.Sample{
		RGB: colour.Grey(1.0 / 255),
		XYZ: colour.XYZ{-0.002, 0.001, -0.003},
	})
	// Polynomials on raw RGB cannot follow a display's curve, as Xiong and Funt found.
	limits := map[string]float64{
		"matrix":        25,
		"dlo6":          25,
		"dlo8":          25,
		"angle":         25,
		"de-matrix":     25,
		"root2-neutral": 25,
		"dlo11":         4,
		"tps":           4,
	}
	for _, method := range calib.Methods() {
		model := fit(t, samples, calib.Options{Method: method.Name})
		if e := errorFrom(emitted(p), model); !(e < max(limits[method.Name], 1.2)) ||
			model.Method().Name != method.Name {
			t.Errorf("%s: error %.2f as %s", method.Name, e, model.Method().Name)
		}
	}
}

func TestManySamplesUseCappedCentres(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	p := panel(t, "dlp")
	samples := simulated(p, 2700)
	for method, limit := range map[string]float64{"auto": 0.06, "tps": 0.35} {
		if e := errorFrom(emitted(p), fit(t, samples, calib.Options{Method: method})); e > limit {
			t.Errorf("%s: error %.3f", method, e)
		}
	}
}

func TestBadInputNamesTheRowOrCause(t *testing.T) {
	good := simulated(panel(t, "lcd"), 30)
	edit := func(change func(i int, s *calib.Sample)) []calib.Sample {
		samples := slices.Clone(good)
		for i := range samples {
			change(i, &samples[i])
		}
		return samples
	}
	emit := func(patches []colour.RGB) (samples []calib.Sample) {
		for _, rgb := range patches {
			samples = append(samples, calib.Sample{RGB: rgb, XYZ: panel(t, "lcd").Emit(rgb, 0)})
		}
		return samples
	}
	row12 := func(s calib.Sample) []calib.Sample { return slices.Insert(slices.Clone(good), 11, s) }
	oled := panel(t, "oled")
	for want, c := range map[string]struct {
		samples []calib.Sample
		options calib.Options
	}{
		"row 12: Y is NaN":     {samples: row12(calib.Sample{XYZ: colour.XYZ{1, math.NaN(), 1}})},
		"row 12: Z is +Inf":    {samples: row12(calib.Sample{XYZ: colour.XYZ{1, 1, math.Inf(1)}})},
		"row 12: green is 255": {samples: row12(calib.Sample{RGB: colour.RGB{0, 255, 0}})},
		"the same RGB":         {samples: edit(func(_ int, s *calib.Sample) { *s = good[7] })},
		"the same XYZ":         {samples: edit(func(_ int, s *calib.Sample) { s.XYZ = good[7].XYZ })},
		"blue channel is 0":    {samples: edit(func(_ int, s *calib.Sample) { s.RGB[2] = 0 })},
		"green channel were dead": {
			samples: edit(func(_ int, s *calib.Sample) { s.XYZ = oled.Emit(colour.RGB{s.RGB[0], 0, s.RGB[2]}, 0) }),
		},
		"RGB values are coplanar": {samples: edit(func(_ int, s *calib.Sample) { s.RGB[1] = s.RGB[0] })},
		"no row is white":         {samples: slices.Delete(slices.Clone(good), 7, 8)},
		"row 8: white reads as": {
			samples: slices.Replace(slices.Clone(good), 7, 8, calib.Sample{RGB: colour.Grey(1)}),
		},
		"too few rows (3)":          {samples: good[:3]},
		"needs at least 14":         {good[:10], calib.Options{Method: "tcdm"}},
		"at most 100000":            {samples: make([]calib.Sample, calib.MaxSamples+1)},
		"which ramps alone support": {emit(patterns.Ramps(17)), calib.Options{Method: "dlo6"}},
		"unknown model":             {good, calib.Options{Method: "magic"}},
		"unknown device":            {good, calib.Options{Device: "printer"}},
		"a display has no exposure": {good, calib.Options{AnyExposure: true}},
		"at one exposure only":      {good, calib.Options{Device: calib.Camera, Method: "tps", AnyExposure: true}},
	} {
		_, err := calib.Fit(t.Context(), c.samples, c.options)
		testenv.WantError(t, err, want)
		_, _, err = calib.Validate(t.Context(), c.samples, c.options)
		testenv.WantError(t, err, want)
	}
}

func TestCornersAloneGiveAModelButNoEstimate(t *testing.T) {
	p := panel(t, "lcd")
	model, validation, err := calib.Validate(t.Context(), simulated(p, 0)[:8], calib.Options{})
	testenv.Must(t, err)
	if e := errorFrom(emitted(p), model); e > 3 || len(validation.Trials) > 0 {
		t.Errorf("error %.2f, with %d trials", e, len(validation.Trials))
	}
}

// A fit that had seen a held-out row would follow it when it is moved.
func TestNoTrialSeesItsOwnRow(t *testing.T) {
	t.Parallel()
	samples := simulated(panel(t, "lcd"), 40)
	moved := slices.Clone(samples)
	moved[20].XYZ = moved[20].XYZ.Scale(1.04)
	for _, method := range []string{"auto", "tps", "tcdm"} {
		var predicted []colour.XYZ
		for _, rows := range [][]calib.Sample{samples, moved} {
			_, v, err := calib.Validate(t.Context(), rows, calib.Options{Method: method, EveryRow: true})
			testenv.Must(t, err)
			if len(v.Trials) != len(rows)-8 {
				t.Fatalf("%s: %d trials", method, len(v.Trials))
			}
			predicted = append(predicted, v.Trials[slices.IndexFunc(v.Trials, func(t calib.Trial) bool {
				return t.RGB == samples[20].RGB
			})].Predicted)
		}
		if !testenv.Near(predicted[0], predicted[1], 1e-6) {
			t.Errorf("%s: the prediction moved from %v to %v", method, predicted[0], predicted[1])
		}
	}
}

func TestCancellingStopsAFit(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := calib.Validate(ctx, simulated(panel(t, "lcd"), 30), calib.Options{}); !errors.Is(err,
		context.Canceled) {
		t.Errorf("got %v", err)
	}
}
