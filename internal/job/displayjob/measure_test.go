package displayjob_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// newJob returns a job on a simulated display, with a folder for its results.
func newJob(t *testing.T, meter, patches string) displayjob.Job {
	s := settings.DefaultDisplay()
	s.Name = meter
	s.Screen = "sim"
	s.Patches = patches
	s.Out = t.TempDir()
	return displayjob.Job{Settings: s}
}

func mustMeasure(t *testing.T, db *store.Store, job displayjob.Job) *runs.Run {
	t.Helper()
	result, err := job.Measure(t.Context(), db)
	testenv.Must(t, err)
	run, err := runs.Load(t.Context(), db, result.Run)
	testenv.Must(t, err)
	return run
}

func TestEverySettingIsCheckedBeforeARunBegins(t *testing.T) {
	t.Parallel()
	db := fixture.Store(t)
	job := newJob(t, "", "grid:1")
	job.Settings.Screen = "x12"
	job.Settings.Curves = "none.cal"
	job.Settings.Calibration.White = "pink"
	job.Settings.Calibration.Via = []string{"magic"}
	_, err := job.Measure(t.Context(), db)
	testenv.WantFields(t, err, "meter", "screen", "patches", "curves", "white", "via")

	job = newJob(t, "i1d3", "auto")
	job.Settings.Screen = "web"
	job.Settings.Calibration.Install = true
	_, err = job.Calibrate(t.Context(), db)
	testenv.WantFields(t, err, "screen")

	job = newJob(t, "sim", "auto")
	_, err = job.Verify(t.Context(), db)
	testenv.WantKind(t, err, displayjob.ErrNothingToVerify)
	job.Settings.Calibration.Profile = testenv.WriteFile(t, "camera.icc", fixture.Profile(t, "camera", 1, true))
	_, err = job.Verify(t.Context(), db)
	testenv.WantFields(t, err, "profile")
	if stored, err := db.Runs(t.Context()); len(stored) > 0 || err != nil {
		t.Errorf("the store has %v, %v", stored, err)
	}
}

func TestAnInterruptedRunResumesAndItsResultsReachTheStoreAndTheFolder(t *testing.T) {
	t.Parallel()
	// This list has no white, so that is added.
	list := "Red;Green;Blue\r\n"
	for _, rgb := range patterns.Grid(3)[:26] {
		list += fmt.Sprintf("%.0f;%.0f;%.0f\r\n", 255*rgb[0], 255*rgb[1], 255*rgb[2])
	}
	db := fixture.Store(t)
	job := newJob(t, "sim", testenv.WriteFile(t, "list.csv", list))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	job.Progress = func(p measure.Progress) {
		if p.Done == 10 {
			cancel()
		}
	}
	_, err := job.Measure(ctx, db)
	if stopped, ok := errors.AsType[*runs.StoppedError](err); !ok || stopped.Patches != 10 {
		t.Fatalf("got %#v", err)
	}
	testenv.Must(t, os.Remove(job.Settings.Patches))

	resumed := displayjob.Job{Settings: settings.DefaultDisplay()}
	testenv.WantFields(t, resumed.ResumeLast(t.Context(), db, runs.KindMeasure, true), "patches")
	testenv.Must(t, resumed.ResumeLast(t.Context(), db, runs.KindMeasure, false))
	run := mustMeasure(t, db, resumed)
	fixture.WantReadings(t, job.Settings.Out, 27, fixture.Light(t, "lcd"))
	for _, name := range runs.ResultNames() {
		if stored, err := db.File(t.Context(), 1, name); err != nil ||
			string(stored) != testenv.ReadFile(t, job.Settings.Out, name) {
			t.Errorf("%s differs between the store and the folder: %v", name, err)
		}
	}
	_, again, err := runs.FitAndRender(t.Context(), db, run.ID, []string{runs.ModelFile})
	if err != nil || string(again[0].Content) != testenv.ReadFile(t, job.Settings.Out, runs.ModelFile) {
		t.Errorf("the stored readings gave another model: %v", err)
	}
}

func TestAListOfGreysGetsTheCubesCorners(t *testing.T) {
	t.Parallel()
	job := newJob(t, "sim", testenv.WriteFile(t, "greys.csv", "R,G,B\n0,0,0\n128,128,128\n255,255,255\n"))
	mustMeasure(t, fixture.Store(t), job)
	fixture.WantReadings(t, job.Settings.Out, 9, fixture.Light(t, "lcd"))
}

func TestArgyllsPatchList(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	job := newJob(t, "sim", testenv.Data(t, "cgats/targen-three-tables.ti1"))
	mustMeasure(t, fixture.Store(t), job)
	fixture.WantReadings(t, job.Settings.Out, 256, fixture.Light(t, "lcd"))
}

func TestSpectraReachTheStoreAndTheReadings(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	job := newJob(t, "sim:oled:pr670", "grid:3")
	for _, r := range mustMeasure(t, fixture.Store(t), job).Readings {
		if (r.Spectrum == nil) != (r.XYZ.Y() == 0) { // black is below the meter's range
			t.Fatalf("%v has the spectrum %v", r.XYZ, r.Spectrum)
		}
	}
	d := fixture.Dataset(t, job.Settings.Out, runs.ReadingsFile)
	for _, row := range d.Rows {
		got := row.Spectrum.Emitted().Scale(d.Luminance / 100 / 1000)
		want := row.XYZ.Scale(d.Luminance / 100)
		if len(row.Spectrum.Values) != 201 || !testenv.Near(got, want, 1) {
			t.Errorf("the spectrum of %v is of %v", want, got)
		}
	}
}

func TestAdjustingSaysWhichControlToTurn(t *testing.T) {
	t.Parallel()
	job := newJob(t, "sim", "auto")
	job.Settings.Calibration.TargetSpec = calibration.TargetSpec{White: "D50", Luminance: 250}
	var got displayjob.Adjustment
	testenv.Must(t, job.Adjust(t.Context(), fixture.Store(t), func(a displayjob.Adjustment) bool {
		got = a
		return false
	}))
	if math.Abs(got.Luminance-160) > 1 || got.Gains[0] != 100 || got.Advice != "lower blue, raise the brightness" {
		t.Errorf("got %+v", got)
	}
}
