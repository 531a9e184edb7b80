package fit_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func readings(t *testing.T, table string) *dataset.Dataset {
	t.Helper()
	return fixture.Dataset(t, testenv.WriteFile(t, "readings.csv", table))
}

func mustFit(t *testing.T, d *dataset.Dataset, options calib.Options) *fit.Result {
	t.Helper()
	result, err := fit.Fit(t.Context(), d, "test", options)
	testenv.Must(t, err)
	return result
}

func TestAnOutlierIsNamedByItsLine(t *testing.T) {
	t.Parallel()
	result := mustFit(t, readings(t, fixture.Table(t, patterns.Grid(5))+"0.4,0.6,0.2,1,90,1\n"), calib.Options{})
	if len(result.Outliers) != 1 || result.Outliers[0].Line != 127 || result.Expected.DeltaE.Mean > 0.2 {
		t.Errorf("got %+v", result)
	}
	var report strings.Builder
	testenv.Must(t, result.Writer("r.HTML", fit.Formats{})(&report))
	if !strings.Contains(report.String(), "row 126 (line 127)") {
		t.Error("the report does not name the outlier")
	}
}

func TestAllFilesAreWrittenOrNone(t *testing.T) {
	t.Parallel()
	d := readings(t, fixture.Table(t, patterns.Grid(3)))
	kept := testenv.WriteFile(t, "model.json", "precious")
	// A display has no DCP.
	err := mustFit(t, d, calib.Options{Method: "matrix"}).Write([]string{kept, kept + ".dcp"}, fit.Formats{})
	if err == nil || testenv.ReadFile(t, kept) != "precious" {
		t.Errorf("the model was replaced, with the error %v", err)
	}
	if err := fit.CheckOutputs([]string{kept + ".pdf"}, fit.Formats{}); !usage.Is(err) {
		t.Errorf("an unknown format gave %v", err)
	}
	testenv.WantFields(t, fit.CheckOutputs(nil, fit.Formats{Profile: calib.ProfileOptions{Version: 3}}), "icc_version")
}

func TestComparingRanksTheModelsAndSaysWhichCannotBeTried(t *testing.T) {
	t.Parallel()
	grid := readings(t, fixture.Table(t, patterns.Grid(4)))
	models, err := fit.Compare(t.Context(), grid, []string{"shaper-matrix", "tps", "matrix"}, func(int) {})
	testenv.Must(t, err)
	rms := func(i int) float64 { return models[i].Errors.DeltaE.RMS }
	if rms(0) >= rms(1) || rms(1) >= rms(2) || models[0].Errors.Trials != 56 {
		t.Errorf("got %v, %v and %v", rms(0), rms(1), rms(2))
	}
	curves, err := fit.LearningCurves(t.Context(), grid, []string{"tps"}, func(int) {})
	testenv.Must(t, err)
	if worst := curves[0].WorstRMS; worst[0] <= worst[len(worst)-1] {
		t.Errorf("the error does not fall with more colours: %v", worst)
	}
	ramps := readings(t, fixture.Table(t, patterns.Ramps(9)))
	models, err = fit.Compare(t.Context(), ramps, []string{"shaper-matrix", "dlo6"}, func(int) {})
	if err != nil || models[0].Errors == nil || models[1].Errors != nil || models[1].Reason == "" {
		t.Errorf("on ramps: %+v, %v", models, err)
	}
}

func TestASelectionIsTestedOnTheOtherRows(t *testing.T) {
	t.Parallel()
	scan := fixture.Dataset(t, testenv.Data(t, "reference/it8_7_1_kodak_q60e3_scan.ti3"))
	var names string
	for i := 0; i < len(scan.Rows); i += 22 {
		names += scan.Label(i+i/22) + "\n"
	}
	result, err := fit.FromSelection(t.Context(), scan, testenv.WriteFile(t, "names", names), "test", calib.Options{})
	testenv.Must(t, err)
	if result.Rows != 12 || result.Expected.Trials != len(scan.Rows)-12 {
		t.Errorf("fitted %d rows, and tested on %d", result.Rows, result.Expected.Trials)
	}
}

func TestTheRealTablesAndACamera(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	ramps := fixture.Dataset(t, testenv.Data(t, "displays/oled-sony-pvm-2551md-ramps-1024.csv"))
	if notes := mustFit(t, ramps, calib.Options{}).Notes; !strings.Contains(strings.Join(notes, ""), "only ramps") {
		t.Errorf("the notes are %q", notes)
	}

	// Twelve rows have a placeholder for RGB. Left in, they are named; a filter takes them out.
	path := testenv.Data(t, "displays/qdoled-msi-mag271qpx-423.csv")
	all := mustFit(t, fixture.Dataset(t, path), calib.Options{})
	misjudged := slices.ContainsFunc(all.Outliers, func(o fit.Outlier) bool {
		return !strings.HasPrefix(o.Name, "HDR wire")
	})
	if len(all.Outliers) < 11 || misjudged || all.Expected.DeltaE.Mean > 0.35 {
		t.Errorf("got %+v", all)
	}
	d, err := dataset.ReadReadings(path, dataset.Options{Where: map[string]string{"patch_nits": ""}})
	testenv.Must(t, err)
	if filtered := mustFit(t, d, calib.Options{}); filtered.Rows != 411 || len(filtered.Outliers) > 0 {
		t.Errorf("got %+v", filtered)
	}

	scan := fixture.Dataset(t, testenv.Data(t, "reference/it8_7_1_kodak_q60e3_scan.ti3"))
	camera := mustFit(t, scan, calib.Options{AnyExposure: true})
	if !*camera.AnyExposure {
		t.Errorf("%s holds at only one exposure", camera.Model)
	}
	base := filepath.Join(t.TempDir(), "scan")
	testenv.Must(t, camera.Write([]string{base + ".ti3"}, fit.Formats{}))
	testenv.Run(t, "", "colprof", "-ql", "-as", base)
}
