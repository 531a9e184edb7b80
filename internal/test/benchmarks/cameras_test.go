package benchmarks

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

// colprofMatrix returns the path of ArgyllCMS's matrix profile, in which full RGB may be lighter than the chart.
func colprofMatrix(t *testing.T, samples []calib.Sample) string {
	d := &dataset.Dataset{Kind: dataset.Readings, Device: calib.Camera, White: colour.D50().Scale(100)}
	for _, s := range samples {
		d.Rows = append(d.Rows, dataset.Row{RGB: &s.RGB, XYZ: &s.XYZ})
	}
	var text strings.Builder
	testenv.Must(t, d.WriteTI3(&text))
	base := filepath.Join(t.TempDir(), "chart")
	testenv.Must(t, os.WriteFile(base+".ti3", []byte(text.String()), 0o600))
	testenv.Run(t, "", "colprof", "-am", base)
	return base + ".icc"
}

func TestTheDefaultCameraModelHoldsBeyondTheChart(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	const level = 0.45 // which leaves room for twice the exposure
	chart := fixture.Surfaces(t, "colorchecker24_babelcolor_avg.csv")
	var others []spectral.Spectrum
	for _, row := range fixture.Dataset(t, testenv.Data(t, "spectra/sfu_reflectances_1995.csv")).Rows {
		if !strings.HasPrefix(strings.ToLower(row.Name), "macbeth") { // which is the chart itself
			others = append(others, *row.Spectrum)
		}
	}
	white := fixture.Grey(1).Reflected(spectral.D50())
	var ratios []float64
	var ourMean, theirMean float64
	cameras := fixture.Cameras(t, "cameras_jiang_camspec.csv")
	for _, camera := range cameras {
		samples := camera.See(chart, spectral.D50(), level)
		model, err := calib.Fit(t.Context(), samples, calib.Options{Device: calib.Camera, White: white})
		testenv.Must(t, err)
		profile := colprofMatrix(t, samples)
		for _, exposure := range []float64{1.0 / 16, 1, 2} {
			seen := camera.See(others, spectral.D50(), level*exposure)
			converted := testenv.Triples(t,
				testenv.Run(t, testenv.Lines(fixture.Colours(seen), 1), "xicclu", "-v0", "-ff", "-ia", "-pX", profile))
			var ours, theirs float64
			for i, s := range seen {
				want := s.XYZ.Scale(exposure).Lab(white)
				ours += colour.DeltaE2000(model.XYZ(s.RGB).Lab(white), want) / float64(len(seen))
				theirs += colour.DeltaE2000(colour.XYZ(converted[i]).Lab(white), want) / float64(len(seen))
			}
			ratios = append(ratios, ours/theirs)
			if ours > theirs {
				t.Errorf("%s, exposure %v: %.3f ΔE00, and colprof has %.3f", camera.Name, exposure, ours, theirs)
			}
			if exposure == 1 {
				ourMean += ours / float64(len(cameras))
				theirMean += theirs / float64(len(cameras))
			}
		}
	}
	t.Logf("%d surfaces, %d cameras: %.2f ΔE00, and colprof -am has %.2f; the ratios run from %.2f to %.2f",
		len(others), len(cameras), ourMean, theirMean, slices.Min(ratios), slices.Max(ratios))
}
