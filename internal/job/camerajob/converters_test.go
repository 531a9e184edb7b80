package camerajob_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/spectra"
	"github.com/tristim/tristim/internal/job/camerajob"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

const chartSpectra = "colorchecker24_babelcolor_avg.csv"

// studio is a real camera's sensitivities and a real chart's reflectances.
type studio struct {
	*testing.T
	camera   fixture.Camera
	surfaces []spectral.Spectrum
}

func newStudio(t *testing.T, camera string) studio {
	cameras := fixture.Cameras(t, "cameras_jiang_camspec.csv")
	i := slices.IndexFunc(cameras, func(c fixture.Camera) bool { return c.Name == camera })
	return studio{t, cameras[i], fixture.Surfaces(t, chartSpectra)}
}

func (s studio) shoot(light string) string {
	testenv.Program(s, "dcraw_emu")
	return s.camera.DNG(s, light+".dng", s.surfaces, fixture.Illuminant(s, light))
}

func (s studio) chart(light string) settings.Chart {
	reference := testenv.Data(s, "spectra/"+chartSpectra)
	return settings.Chart{Name: "colorchecker24", Reference: reference, Illuminant: light}
}

// profile writes one file of pictures, and returns its path.
func (s studio) profile(name string, chart settings.Chart, outputs camerajob.ChartOutputs, pictures ...string) string {
	outputs.Paths = []string{filepath.Join(s.TempDir(), name)}
	_, err := camerajob.ReadChart(s.Context(), pictures, chart, outputs, func(string) {})
	testenv.Must(s, err)
	return outputs.Paths[0]
}

// truth is each surface's colour under a light, adapted to D50.
func (s studio) truth(light string) (colours []colour.XYZ) {
	spectrum := fixture.Illuminant(s, light)
	toD50 := colour.Bradford(fixture.Grey(1).Reflected(spectrum), colour.D50())
	for _, surface := range s.surfaces {
		colours = append(colours, toD50.Apply(surface.Reflected(spectrum)))
	}
	return colours
}

// developedColours reads a converter's picture of a drawn chart through its embedded profile.
func developedColours(t *testing.T, picture string) (colours []colour.XYZ) {
	t.Helper()
	chart := settings.Chart{Name: "colorchecker24", Tolerance: "fadgi-1"}
	for _, p := range readChart(t, picture, chart, camerajob.ChartOutputs{}).Verdict.Patches {
		colours = append(colours, p.Measured.XYZ(colour.D50()))
	}
	return colours
}

// meanError leaves the exposure to the converter: one factor makes a middle grey as light as it should be.
func meanError(got, want []colour.XYZ) (mean float64) {
	const grey = 20
	for i := range want {
		exposed := got[i].Scale(want[grey].Y() / got[grey].Y())
		mean += colour.DeltaE2000(exposed.Lab(colour.D50()), want[i].Lab(colour.D50())) / float64(len(want))
	}
	return mean
}

func TestRawConvertersRenderTheChartAsOurModelDoes(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for camera, light := range map[string]string{"nikon_d3": "D55", "canon_5dmarkii": "A"} {
		s := newStudio(t, camera)
		dng := s.shoot(light)
		folder := t.TempDir()
		dcp := filepath.Join(folder, "camera.dcp")
		icc := filepath.Join(folder, "camera.icc")
		outputs := camerajob.ChartOutputs{Paths: []string{dcp, icc}}
		outputs.Formats.Profile.WhiteBalanced = true
		reading := readChart(t, dng, s.chart(light), outputs)
		model := reading.Fit.Fitted()
		var want []colour.XYZ
		for _, p := range reading.Patches {
			want = append(want, colour.Bradford(model.White(), colour.D50()).Apply(model.XYZ(p.RGB)))
		}
		for name, developed := range map[string]string{
			"RawTherapee, DCP": testenv.RawTherapee(t, dng, dcp),
			"RawTherapee, ICC": testenv.RawTherapee(t, dng, icc),
			"darktable, ICC":   testenv.Darktable(t, dng, icc),
		} {
			mean := meanError(developedColours(t, developed), want)
			t.Logf("%s under %s: %s is %.2f ΔE00 from the model", camera, light, name, mean)
			if mean > 0.5 {
				t.Error("want at most 0.5")
			}
		}
		if name := testenv.Run(t, "", "exiftool", "-s3", "-UniqueCameraModel", dcp); name != "Simulated "+camera+"\n" {
			t.Errorf("the DCP is for the camera %q", name)
		}
	}
}

func TestADCPForTwoLightsBeatsEitherAloneBetweenThem(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	s := newStudio(t, "nikon_d3")
	tungsten := s.shoot("A")
	daylight := s.shoot("D65")
	between := s.shoot("4000K")
	errorWith := func(dcp string) float64 {
		return meanError(developedColours(t, testenv.RawTherapee(t, between, dcp)), s.truth("4000K"))
	}
	none := camerajob.ChartOutputs{}
	single := min(errorWith(s.profile("a.dcp", s.chart("A"), none, tungsten)),
		errorWith(s.profile("d.dcp", s.chart("D65"), none, daylight)))

	curves := spectra.SensitivityResult{Curves: s.camera.Curves}
	var table strings.Builder
	testenv.Must(t, curves.WriteCSV(&table))
	fromCurves := spectra.SensitivityJob{
		Reflectances:    s.chart("").Reference,
		Curves:          testenv.WriteFile(t, "curves.csv", table.String()),
		EstimateOptions: spectral.EstimateOptions{Estimator: spectral.NonNegative, Rank: 8},
		Camera:          "Simulated",
		Out:             filepath.Join(t.TempDir(), "curves.dcp"),
		Notes:           func(string) {},
	}
	_, err := fromCurves.Run(t.Context())
	testenv.Must(t, err)
	for name, dcp := range map[string]string{
		"named lights": s.profile("n.dcp", s.chart("D65"), camerajob.ChartOutputs{SecondIlluminant: "A"},
			daylight, tungsten),
		"estimated lights": s.profile("e.dcp", s.chart(""), none, tungsten, daylight),
		"sensitivities":    fromCurves.Out,
	} {
		dual := errorWith(dcp)
		t.Logf("from %s: %.2f ΔE00, and %.2f with the better single light", name, dual, single)
		lights := testenv.Run(t, "", "exiftool", "-n", "-s3", "-CalibrationIlluminant1", "-CalibrationIlluminant2", dcp)
		if dual >= single || lights != "17\n21\n" {
			t.Errorf("want less, with the lights 17 and 21; got %q", lights)
		}
	}
}

func TestARawFilesProfileSaysWhoNeedsItBalanced(t *testing.T) {
	t.Parallel()
	s := newStudio(t, "nikon_d3")
	outputs := camerajob.ChartOutputs{Paths: []string{filepath.Join(t.TempDir(), "camera.icc")}}
	outputs.Formats.Profile.MatrixOnly = true // which is quick to make
	for _, balanced := range []bool{false, true} {
		outputs.Formats.Profile.WhiteBalanced = balanced
		notes := readChart(t, s.shoot("D55"), s.chart(""), outputs).Fit.Notes
		if strings.Contains(strings.Join(notes, ""), "--white-balanced") == balanced {
			t.Errorf("the notes are %q", notes)
		}
	}
}
