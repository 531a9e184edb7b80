package calib_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/test/testenv"
)

var scanners = []string{"reference/epson_v850_522_rgb_lab.cgats.txt", "reference/it8_7_1_kodak_q60e3_scan.ti3"}

func crossValidate(t *testing.T, samples []calib.Sample, device calib.Device, method string) calib.Validation {
	t.Helper()
	_, v, err := calib.Validate(t.Context(), samples, calib.Options{Method: method, Device: device, EveryRow: true})
	testenv.Must(t, err)
	return v
}

func meanDeltaE76(white colour.XYZ, trials []calib.Trial) (mean float64) {
	for _, t := range trials {
		mean += colour.DeltaE76(t.XYZ.Lab(white), t.Predicted.Lab(white)) / float64(len(trials))
	}
	return mean
}

func onTraining(model *calib.Model, samples []calib.Sample) float64 {
	trials := make([]calib.Trial, len(samples))
	for i, s := range samples {
		trials[i] = calib.Trial{Sample: s, Predicted: model.XYZ(s.RGB)}
	}
	return meanDeltaE76(model.White(), trials)
}

func TestXiongAndFuntsSplineBeatsThePolynomials(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, name := range append([]string{
		"displays/lcd-tn-powerbook-g4-836.ti3", "displays/lcd-rgbw-phone-602.txt",
	}, scanners...) {
		d := realFile(t, name)
		spline := crossValidate(t, d.Samples(), d.Device, "tps").Errors().DeltaE.RMS
		for _, baseline := range []string{"matrix", "linear-matrix", "dlo6", "dlo8", "dlo11"} {
			other := crossValidate(t, d.Samples(), d.Device, baseline).Errors().DeltaE.RMS
			t.Logf("%s: RMS ΔE00 tps %.2f, %s %.2f", name, spline, baseline, other)
			if spline >= other {
				t.Error("the spline is no better than the baseline")
			}
		}
	}
}

func TestMouAndShensMinimisationBeatsLeastSquares(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, name := range scanners {
		samples := realFile(t, name).Samples()
		errors := map[string]float64{}
		for _, method := range []string{"ls", "tls", "tcdm"} {
			v := crossValidate(t, samples, calib.Camera, method)
			errors[method] = meanDeltaE76(v.White, v.Trials)
		}
		t.Logf("%s: mean ΔE*ab ls %.2f, tls %.2f, tcdm %.2f", name, errors["ls"], errors["tls"], errors["tcdm"])
		if errors["tcdm"] > 0.9*min(errors["ls"], errors["tls"]) {
			t.Error("tcdm gains under 10% on least squares")
		}
		total := func(method string) float64 {
			return onTraining(fit(t, samples, calib.Options{Method: method, Device: calib.Camera}), samples)
		}
		newton := total("tcdm")
		simplex := total("tcdm-simplex")
		start := total("ls")
		t.Logf("on its own rows: Gauss-Newton %.3f, simplex %.3f, least squares %.3f", newton, simplex, start)
		if newton > simplex || simplex >= start {
			t.Error("want Gauss-Newton at least as good as the simplex, and the simplex better than its start")
		}
	}
}

// photographs returns a ColorChecker SG under D65 as each real camera sees it.
func photographs(t *testing.T) (cameras [][]calib.Sample, white colour.XYZ) {
	t.Helper()
	chart := realFile(t, "spectra/colorchecker_sg_140_xrite_pre2014.csv").Rows
	curves := realFile(t, "spectra/cameras_rawtoaces.csv").Rows
	light := spectral.D65()
	respond := func(sensitivity *spectral.Spectrum, surface func(float64) float64) (sum float64) {
		for nm := 380.0; nm <= 730; nm += 5 {
			sum += sensitivity.At(nm) * light.At(nm) * surface(nm)
		}
		return sum
	}
	for first := 0; first < len(curves); first += 12 { // every fourth camera
		var samples []calib.Sample
		for _, patch := range chart {
			s := calib.Sample{XYZ: patch.Spectrum.Reflected(light)}
			for c := range s.RGB {
				s.RGB[c] = 0.9 * respond(curves[first+c].Spectrum,
					patch.Spectrum.At) / respond(curves[first+c].Spectrum, func(float64) float64 { return 1 })
			}
			samples = append(samples, s)
		}
		cameras = append(cameras, samples)
	}
	return cameras, colour.D65().Scale(100)
}

func TestFuntAndBastanisMatrixIgnoresShading(t *testing.T) {
	t.Parallel()
	cameras, white := photographs(t)
	random := rand.New(rand.NewPCG(1, 0))
	errors := map[string]float64{}
	for _, even := range cameras {
		shaded := slices.Clone(even)
		dappled := slices.Clone(even)
		for i := range even {
			// falling to 40% across the columns
			shaded[i].RGB = colour.RGB(colour.XYZ(even[i].RGB).Scale(1 - 0.6*float64(i/10)/13))
			dappled[i].RGB = colour.RGB(colour.XYZ(even[i].RGB).Scale(0.05 + 0.95*random.Float64()))
		}
		// Shading leaves the scale open, so each matrix is scaled to the first patch, a white.
		scaled := func(method string, samples []calib.Sample) (trials []calib.Trial) {
			model := fit(t, samples, calib.Options{Method: method, Device: calib.Camera, White: white})
			for _, s := range even {
				trials = append(trials, calib.Trial{
					Sample:    s,
					Predicted: model.XYZ(s.RGB).Scale(even[0].XYZ.Y() / model.XYZ(even[0].RGB).Y()),
				})
			}
			return trials
		}
		for _, method := range []string{"angle", "matrix"} {
			errors[method+" even"] += meanDeltaE76(white, scaled(method, even)) / float64(len(cameras))
			errors[method+" shaded"] += meanDeltaE76(white, scaled(method, shaded)) / float64(len(cameras))
		}
		reference := scaled("angle", even)
		for i, trial := range scaled("angle", dappled) {
			if !testenv.Near(trial.Predicted, reference[i].Predicted, 1e-4) {
				t.Fatalf("scaling the patches moved patch %d from %v to %v", i, reference[i].Predicted, trial.Predicted)
			}
		}
	}
	for name, e := range errors {
		t.Logf("%s, %d cameras: mean ΔE*ab %.2f", name, len(cameras), e)
	}
	if errors["angle shaded"] > errors["matrix shaded"]/1.5 {
		t.Error("under shading, the angle matrix is not 1.5 times as good as least squares")
	}
}

func TestAnyExposureMeansWhatItSays(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	cameras, white := photographs(t)
	linear := cameras[0]
	encoded := realFile(t, scanners[1]).Samples()
	holds := func(model *calib.Model, samples []calib.Sample) bool {
		// Half the exposure must keep each chromaticity, and dim every patch alike.
		dim := func(s calib.Sample) colour.XYZ { return model.XYZ(colour.RGB(colour.XYZ(s.RGB).Scale(0.5))) }
		factor := dim(samples[0]).Y() / model.XYZ(samples[0].RGB).Y()
		return !slices.ContainsFunc(samples, func(s calib.Sample) bool {
			return !testenv.Near(dim(s), model.XYZ(s.RGB).Scale(factor), 1e-6)
		})
	}
	for _, method := range calib.Methods()[1:] {
		if model := fit(t, linear, calib.Options{
			Method: method.Name,
			Device: calib.Camera,
			White:  white,
		}); holds(model, linear) != method.AnyExposure {
			t.Errorf("%s claims %v", method.Name, method.AnyExposure)
		}
	}
	best := fit(t, encoded, calib.Options{Device: calib.Camera})
	scaling := fit(t, encoded, calib.Options{Device: calib.Camera, AnyExposure: true})
	if best.Method().Name != "shaper-spline" || !holds(scaling, encoded) ||
		onTraining(best, encoded) > onTraining(scaling, encoded) {
		t.Errorf("auto chose %s, and %s for any exposure", best.Method().Name, scaling.Method().Name)
	}
}
