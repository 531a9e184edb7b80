package spectra_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/spectra"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

func ignore(string) {}

func TestSensitivitiesAreRecoveredFromResponsesInAnyOrder(t *testing.T) {
	surfaces := testenv.Data(t, "spectra/colorchecker_sg_140_xrite_pre2014.csv")
	truth := sim.Sensitivities()
	responses := "name,R,G,B\n"
	for _, row := range slices.Backward(fixture.Dataset(t, surfaces).Rows) {
		rgb := truth.Respond(*row.Spectrum, spectral.D65())
		responses += fmt.Sprintf("%s,%.6f,%.6f,%.6f\n", row.Name, rgb[0], rgb[1], rgb[2])
	}
	folder := t.TempDir()
	job := spectra.SensitivityJob{
		Reflectances:    surfaces,
		Illuminant:      "D65",
		Responses:       testenv.WriteFile(t, "responses.csv", responses),
		EstimateOptions: spectral.EstimateOptions{Estimator: spectral.NonNegative, Rank: 8},
		Out:             filepath.Join(folder, "curves.csv"),
		Plot:            filepath.Join(folder, "curves.svg"),
		Notes:           ignore,
	}
	result, err := job.Run(t.Context())
	testenv.Must(t, err)

	// The written file must give the same curves.
	job = spectra.SensitivityJob{
		Reflectances:    surfaces,
		Curves:          job.Out,
		EstimateOptions: job.EstimateOptions,
		Notes:           ignore,
	}
	reread, err := job.Run(t.Context())
	testenv.Must(t, err)
	for c, curve := range reread.Curves {
		for nm := 440.0; nm <= 660; nm += 10 {
			if math.Abs(curve.At(nm)-truth[c].At(nm)) > 0.05 {
				t.Errorf("channel %d is %.3f at %v nm, want %.3f", c, curve.At(nm), nm, truth[c].At(nm))
			}
		}
	}
	if len(result.Files) != 2 || !strings.Contains(testenv.ReadFile(t, folder, "curves.svg"), "Wavelength") {
		t.Errorf("wrote %q", result.Files)
	}
}

func TestSelectionPicksOneSurfaceOfEachKind(t *testing.T) {
	path := testenv.WriteFile(t, "surfaces.csv", `name,400,450,500,550,600,650,700
blue,0.8,0.7,0.4,0.1,0.05,0.05,0.05
blue too,0.7,0.6,0.35,0.1,0.04,0.04,0.04
red,0.05,0.05,0.05,0.1,0.6,0.8,0.8
red too,0.04,0.04,0.04,0.1,0.5,0.7,0.7`)
	names, err := spectra.Select(path, dataset.Options{}, 2, spectral.Projection, ignore)
	testenv.Must(t, err)
	slices.Sort(names)
	if !strings.HasPrefix(names[0], "blue") || !strings.HasPrefix(names[1], "red") {
		t.Errorf("selected %q", names)
	}
	_, err = spectra.Select(path, dataset.Options{}, 0, spectral.Projection, ignore)
	testenv.WantFields(t, err, "number")
	_, err = spectra.Select(path, dataset.Options{}, 2, "best", ignore)
	testenv.WantFields(t, err, "method")
}
