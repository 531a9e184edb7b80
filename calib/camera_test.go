package calib_test

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

// chartModel is the default model of a ColorChecker under D50, with some glare.
func chartModel(t *testing.T, camera fixture.Camera) *calib.Model {
	samples := camera.See(fixture.Surfaces(t, "colorchecker24_babelcolor_avg.csv"), spectral.D50(), 0.5)
	for i := range samples {
		samples[i].RGB = colour.RGB(colour.XYZ(samples[i].RGB).Add(colour.XYZ{0.001, 0.003, 0.001}))
	}
	return fit(t, samples, calib.Options{Device: calib.Camera})
}

func someCameras(t *testing.T) []fixture.Camera {
	cameras := fixture.Cameras(t, "cameras_jiang_camspec.csv")
	return cameras[:testenv.Thorough(3, len(cameras))]
}

func TestALinearCamerasBlackIsBlackAndItsGreysAreNeutral(t *testing.T) {
	t.Parallel()
	for _, camera := range someCameras(t) {
		model := chartModel(t, camera)
		if black := model.XYZ(colour.RGB{}); black != (colour.XYZ{}) {
			t.Errorf("%s: black is %v", camera.Name, black)
		}
		for share := 1.0 / 256; share <= 2; share *= 2 {
			grey := camera.See([]spectral.Spectrum{fixture.Grey(share)}, spectral.D50(), 0.5)[0]
			// The chart's greys absorb violet, which tints a perfect grey slightly for a camera that sees much of it.
			if lab := model.XYZ(grey.RGB).Lab(model.White()); lab.Chroma() > 0.025*(lab[0]+16) {
				t.Errorf("%s: a grey of %v is %.1f", camera.Name, share, lab)
			}
		}
	}
}

func TestLEDsStayPlausible(t *testing.T) {
	t.Parallel()
	for _, camera := range someCameras(t) {
		model := chartModel(t, camera)
		matrix := fit(t, camera.See(fixture.Surfaces(t, "colorchecker24_babelcolor_avg.csv"), spectral.D50(), 0.5),
			calib.Options{Method: "de-matrix", Device: calib.Camera})
		for _, peak := range []float64{430, 450, 470, 505, 530, 590, 630, 650} {
			led := spectral.Spectrum{First: 380, Last: 730}
			for nm := led.First; nm <= led.Last; nm += 2 {
				led.Values = append(led.Values, math.Exp(-(nm-peak)*(nm-peak)/144))
			}
			seen := camera.See([]spectral.Spectrum{led}, spectral.D50(), 0.5)[0]
			got := model.XYZ(seen.RGB)
			// Some industrial cameras cannot tell such light from other colours, whatever the model.
			limit := max(20, colour.Angle(matrix.XYZ(seen.RGB), seen.XYZ)+10) // degrees
			if min(got[0], got[2]) < 0 || got.Y() < seen.XYZ.Y()/3 || colour.Angle(got, seen.XYZ) > limit {
				t.Errorf("%s: %v nm gives %.3f for %.3f", camera.Name, peak, got, seen.XYZ)
			}
		}
	}
}

func TestACamerasProfilesHoldAtEveryExposure(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	camera := someCameras(t)[0]
	model := chartModel(t, camera)
	white, err := model.WhiteRGB()
	testenv.Must(t, err)
	surfaces := fixture.Surfaces(t, "colorchecker_dc_240.csv")
	for _, balanced := range []bool{false, true} {
		var profile bytes.Buffer
		testenv.Must(t, model.WriteICC(&profile, calib.ProfileOptions{WhiteBalanced: balanced}))
		path := testenv.WriteFile(t, "camera.icc", profile.String())
		for _, exposure := range []float64{1.0 / 16, 1} {
			raw := fixture.Colours(camera.See(surfaces, spectral.D50(), 0.5*exposure))
			given := append([]colour.RGB{}, raw...)
			for i := 0; balanced && i < len(given); i++ {
				given[i] = colour.RGB{raw[i][0] / white[0], raw[i][1] / white[1], raw[i][2] / white[2]}
			}
			var mean float64
			converted := testenv.Run(t, testenv.Lines(given, 255), "transicc", "-n", "-t1", "-i", path, "-o", "*Lab")
			for i, lab := range testenv.Triples(t, converted) {
				mean += colour.DeltaE2000(lab, model.XYZ(raw[i]).Lab(model.White())) / float64(len(raw))
			}
			t.Logf("balanced %v, at %v of the exposure: %.2f ΔE00", balanced, exposure, mean)
			if mean > 0.3 {
				t.Error("want Little CMS within 0.3 of the model")
			}
		}
	}
}

func TestOnlyALinearCameraHasAWhiteBalance(t *testing.T) {
	samples := simulated(panel(t, "lcd"), 30)
	for want, device := range map[string]calib.Device{"of a display": calib.Display, "use a raw file": calib.Camera} {
		model := fit(t, samples, calib.Options{Method: "gamma-matrix", Device: device, White: samples[7].XYZ})
		testenv.WantError(t, model.WriteICC(&strings.Builder{}, calib.ProfileOptions{WhiteBalanced: true}), want)
	}
}

func TestFFmpegShowsACamerasColoursThroughItsCube(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	camera := someCameras(t)[0]
	model := chartModel(t, camera)
	raw := fixture.Colours(camera.See(fixture.Surfaces(t, "colorchecker24_ohta.csv"), spectral.D50(), 0.5))
	for _, c := range []struct {
		source    string
		primaries colour.Primaries
		decode    func(float64) float64
	}{
		{"p3", colour.P3(), tone.SRGB},
		{"rec2020", colour.Rec2020(), func(v float64) float64 { return math.Pow(v, 2.4) }},
	} {
		toXYZ := colour.Bradford(colour.D65(), model.White()).Mul(c.primaries.Matrix(colour.D65()))
		var mean float64
		for i, signal := range throughFFmpeg(t, model, calib.CubeOptions{Source: c.source}, raw) {
			shown := toXYZ.Apply(colour.RGB{c.decode(signal[0]), c.decode(signal[1]), c.decode(signal[2])})
			mean += difference(model, shown, model.XYZ(raw[i])) / float64(len(raw))
		}
		t.Logf("%s: %.2f ΔE00", c.source, mean)
		if mean > 2 { // the shadows of linear values lie within the first cells
			t.Error("want the chart within 2 of the model")
		}
	}
}
