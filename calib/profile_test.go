package calib_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/test/testenv"
)

func writeProfile(t *testing.T, model *calib.Model, options calib.ProfileOptions) string {
	t.Helper()
	var profile bytes.Buffer
	testenv.Must(t, model.WriteICC(&profile, options))
	path := filepath.Join(t.TempDir(), "test.icc")
	testenv.Must(t, os.WriteFile(path, profile.Bytes(), 0o600))
	return path
}

func lcmsToLab(t *testing.T, profile string, colours []colour.RGB) [][3]float64 {
	t.Helper()
	return testenv.Triples(t,
		testenv.Run(t, testenv.Lines(colours, 255), "transicc", "-n", "-t1", "-i", profile, "-o", "*Lab"))
}

// connectionLab is what a profile of the model should give.
func connectionLab(model *calib.Model, rgb colour.RGB) colour.Lab {
	white := model.White()
	if model.Device() == calib.Display {
		white = model.XYZ(colour.Grey(1))
	}
	return colour.XYZ(colour.Bradford(white, colour.D50()).Apply(model.XYZ(rgb))).Lab(colour.D50())
}

func forwardError(t *testing.T, model *calib.Model, profile string, colours []colour.RGB) (mean float64) {
	t.Helper()
	for i, lab := range lcmsToLab(t, profile, colours) {
		mean += colour.DeltaE2000(lab, connectionLab(model, colours[i])) / float64(len(colours))
	}
	return mean
}

// roundTripError sends the model's colours through the inverse table, and asks the model what comes out.
func roundTripError(t *testing.T, model *calib.Model, profile string, colours []colour.RGB) (mean float64) {
	t.Helper()
	var wanted []colour.Lab
	for _, rgb := range colours {
		wanted = append(wanted, connectionLab(model, rgb))
	}
	for i, rgb := range testenv.Triples(t,
		testenv.Run(t, testenv.Lines(wanted, 1), "transicc", "-n", "-t1", "-i", "*Lab", "-o", profile)) {
		mean += colour.DeltaE2000(connectionLab(model, colour.RGB(colour.XYZ(rgb).Scale(1.0/255))),
			wanted[i]) / float64(len(colours))
	}
	return mean
}

func checkWhite(t *testing.T, profile string, argyll bool) {
	t.Helper()
	whites := lcmsToLab(t, profile, []colour.RGB{colour.Grey(1)})
	if argyll {
		whites = append(whites,
			testenv.Triples(t, testenv.Run(t, "1 1 1\n", "xicclu", "-v0", "-ff", "-ir", "-pl", profile))...)
	}
	for _, white := range whites {
		if !testenv.Near(white, colour.Lab{100, 0, 0}, 0.02) {
			t.Errorf("white is %v", white)
		}
	}
}

func TestAProfilesWhiteIsTheMeasuredWhite(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	samples := realFile(t, "displays/lcd-thinkpad-t480-drifting-417.ti3").Samples() // it flattens near white
	for _, method := range []string{"auto", "shaper-matrix", "tps"} {
		model := fit(t, samples, calib.Options{Method: method})
		profile := writeProfile(t, model, calib.ProfileOptions{})
		checkWhite(t, profile, true)
		absolute := testenv.Triples(t, testenv.Run(t, "1 1 1\n", "xicclu", "-v0", "-ff", "-ia", "-px", profile))
		if want := model.White().Scale(1 / model.White().Y()); !testenv.Near(absolute[0], want, 2e-4) {
			t.Errorf("%s: white is %.4f, want %.4f", method, absolute[0], want)
		}
		if e := difference(model, model.XYZ(colour.Grey(1)), model.White()); method == "auto" && e > 0.01 {
			t.Errorf("the default model misses white by %.2f", e)
		}
	}
}

func TestEveryKindOfDisplayProfile(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	model := fit(t, simulated(panel(t, "lcd"), 80), calib.Options{Method: "shaper-matrix"})
	for _, options := range []calib.ProfileOptions{{Version: 4}, {Version: 4, MatrixOnly: true}, {MatrixOnly: true}} {
		profile := writeProfile(t, model, options)
		colours := randomRGB(500, 6)
		checkWhite(t, profile, options.Version != 4)
		if forward, back := forwardError(t, model, profile, colours),
			roundTripError(t, model, profile, colours); max(forward, back) > 0.05 {
			t.Errorf("%+v: %.3f forward, %.3f back", options, forward, back)
		}
		ends := testenv.Triples(t,
			testenv.Run(t, "100 0 0\n0 0 0\n", "transicc", "-n", "-t1", "-i", "*Lab", "-o", profile))
		if !testenv.Near(ends[0], colour.Grey(255), 0.1) || !testenv.Near(ends[1], colour.Grey(0), 0.5) {
			t.Errorf("%+v: white and black become %v", options, ends)
		}
	}
}

func TestArgyllReadsTheTagsAndTheAbsoluteColours(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	model := fit(t, simulated(panel(t, "projector"), 80), calib.Options{})
	profile := writeProfile(t, model, calib.ProfileOptions{
		Description: "Bühne 2",
		Luminance:   60,
		VideoLUT:    &tone.Curves{{0, 0.5}, {0, 1}, {0.25, 1}},
	})
	dump := strings.Join(strings.Fields(testenv.Run(t, "", "iccdump", "-v3", "-t", "vcgt", "-t", "lumi", "-t", "desc",
		profile)), " ")
	for _, want := range []string{"255: 32768", "channel #2 0: 16384", "60.0000", "B?hne 2"} {
		if !strings.Contains(dump, want) {
			t.Errorf("iccdump does not show %q", want)
		}
	}
	colours := randomRGB(50, 7)
	lookup := func(args ...string) (mean float64) {
		out := testenv.Run(t, testenv.Lines(colours, 1), "xicclu", append(args, "-v0", "-ff", "-ia", "-px", profile)...)
		for i, xyz := range testenv.Triples(t, out) {
			mean += difference(model, colour.XYZ(xyz).Scale(model.XYZ(colour.Grey(1)).Y()),
				model.XYZ(colours[i])) / float64(len(colours))
		}
		return mean
	}
	// -or makes it prefer the matrix.
	if table, fallback := lookup(), lookup("-or"); table > 0.06 || fallback > 1 || fallback < table {
		t.Errorf("mean ΔE00 %.3f through the table, %.3f through the matrix", table, fallback)
	}
}

func TestInputProfiles(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	cameras, white := photographs(t)
	for name, c := range map[string]struct {
		samples []calib.Sample
		fit     calib.Options
		profile calib.ProfileOptions
	}{
		"scanner": {
			realFile(t, scanners[1]).Samples(), calib.Options{Method: "shaper-spline"}, calib.ProfileOptions{},
		},
		"linear camera": {cameras[0], calib.Options{Method: "root2", White: white}, calib.ProfileOptions{Version: 4}},
		"matrix": {
			cameras[0], calib.Options{Method: "angle", White: white}, calib.ProfileOptions{MatrixOnly: true},
		},
	} {
		c.fit.Device = calib.Camera
		model := fit(t, c.samples, c.fit)
		profile := writeProfile(t, model, c.profile)
		var colours []colour.RGB
		for _, s := range c.samples {
			colours = append(colours, s.RGB)
		}
		data, err := os.ReadFile(profile)
		testenv.Must(t, err)
		if e := forwardError(t, model, profile, colours); e > 0.1 || string(data[12:16]) != "scnr" {
			t.Errorf("%s: mean ΔE00 %.3f, class %s", name, e, data[12:16])
		}
	}
}

// throughFFmpeg applies the model's 3D LUT.
func throughFFmpeg(t *testing.T, model *calib.Model, options calib.CubeOptions, signals []colour.RGB) []colour.RGB {
	t.Helper()
	var cube bytes.Buffer
	testenv.Must(t, model.WriteCube(&cube, options))
	path := filepath.Join(t.TempDir(), "test.cube")
	testenv.Must(t, os.WriteFile(path, cube.Bytes(), 0o600))
	return testenv.ThroughFFmpeg(t, path, signals)
}

func TestFFmpegShowsTheSourceColoursThroughTheCube(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	// With a true black, BT.1886 is a plain power of 2.4.
	model := fit(t, simulated(panel(t, "oled"), 150), calib.Options{Method: "shaper-spline"})
	power := func(v float64) float64 { return math.Pow(v, 2.4) }
	for _, c := range []struct {
		options   calib.CubeOptions
		primaries colour.Primaries
		curve     func(float64) float64
		limit     float64
	}{
		{calib.CubeOptions{}, colour.SRGB(), power, 0.05},
		{calib.CubeOptions{Source: "srgb", Size: 17, NativeWhite: true}, colour.SRGB(), tone.SRGB, 0.15},
		{calib.CubeOptions{Source: "p3", Size: 65}, colour.P3(), tone.SRGB, 0.05},
		{calib.CubeOptions{Source: "rec2020", VideoRange: true}, colour.Rec2020(), power, 0.15},
	} {
		black, span := 0.0, 1.0
		if c.options.VideoRange {
			black, span = 16.0/255, 219.0/255
		}
		sources := append([]colour.RGB{colour.Grey(1), colour.Grey(0)}, randomRGB(600, 8)...)
		var signals []colour.RGB
		for _, rgb := range sources {
			signals = append(signals, colour.RGB(colour.XYZ(rgb).Scale(span).Add(colour.XYZ(colour.Grey(black)))))
		}
		var shown []colour.XYZ
		for _, rgb := range throughFFmpeg(t, model, c.options, signals) {
			shown = append(shown,
				model.XYZ(colour.RGB(colour.XYZ(rgb).Sub(colour.XYZ(colour.Grey(black))).Scale(1/span))))
		}
		white := colour.D65().Scale(shown[0].Y())
		if c.options.NativeWhite {
			white = model.XYZ(colour.Grey(1))
		}
		if difference(model, shown[0], white) > 0.1 || white.Y() < 0.95*model.White().Y() || shown[1].Y() > 0.02 {
			t.Errorf("%+v: white is %v and black %v", c.options, shown[0], shown[1])
		}
		toXYZ := colour.Bradford(colour.D65(), white).Mul(c.primaries.Matrix(colour.D65()))
		var sum, count float64
		for i, rgb := range sources {
			want := colour.XYZ(toXYZ.Apply(colour.RGB{c.curve(rgb[0]), c.curve(rgb[1]), c.curve(rgb[2])}))
			if difference(model, model.XYZ(model.RGB(want)), want) < 0.01 { // in gamut
				sum += difference(model, shown[i], want)
				count++
			}
		}
		t.Logf("%+v: mean ΔE00 %.3f on %v colours", c.options, sum/count, count)
		if count < 150 || sum/count > c.limit {
			t.Error("want at least 150 colours, within the limit")
		}
	}
}

func TestCubeRefusesWhatItCannotMake(t *testing.T) {
	samples := simulated(panel(t, "lcd"), 20)
	display := fit(t, samples, calib.Options{Method: "matrix"})
	var out bytes.Buffer
	testenv.WantError(t, display.WriteCube(&out, calib.CubeOptions{Size: 20}), "17, 33 or 65")
	testenv.WantError(t, display.WriteCube(&out, calib.CubeOptions{Source: "ntsc"}), "rec709")
}
