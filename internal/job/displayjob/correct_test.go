package displayjob_test

import (
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

func read(t *testing.T, db *store.Store, m settings.Meter) (meters.Spot, error) {
	t.Helper()
	source, err := meters.Find(m, meters.Options{})
	if err != nil {
		return meters.Spot{}, err
	}
	return source.Read(t.Context(), meters.InStore(db), nil)
}

func TestCorrectionsMakeAColorimeterReadTrue(t *testing.T) {
	t.Parallel()
	const colorimeter = "sim:oled:i1d3"
	db := fixture.Store(t)
	folder := t.TempDir()
	ccmx := filepath.Join(folder, "oled.ccmx")
	ccss := filepath.Join(folder, "oled.CCSS")
	request := displayjob.CorrectionRequest{
		Reference: "sim:oled:cr300",
		Display:   `The "TV"`,
		Paths:     []string{ccmx, ccss},
	}
	made, err := newJob(t, colorimeter, "auto").Correct(t.Context(), db, request)
	testenv.Must(t, err)
	if made.Before < 2 || made.After > 0.2 || fixture.Dataset(t, ccmx).Description == "" {
		t.Errorf("%.2f ΔE00 before and %.2f after", made.Before, made.After)
	}
	truth, err1 := read(t, db, settings.Meter{Name: "sim:oled:klein"})
	plain, err2 := read(t, db, settings.Meter{Name: colorimeter})
	testenv.Must(t, errors.Join(err1, err2))
	for _, path := range request.Paths {
		got, err := read(t, db, settings.Meter{Name: colorimeter, Correction: path})
		testenv.Must(t, err)
		if !testenv.Near(got.XYZ, truth.XYZ, 1) || testenv.Near(plain.XYZ, truth.XYZ, 5) ||
			*got.Uncorrected != plain.XYZ {
			t.Errorf("with %s: %v, where the light is %v and the meter said %v", path, got, truth.XYZ, plain.XYZ)
		}
	}

	if other, err := read(t, db, settings.Meter{Name: "sim:oled:spyder2024", Correction: ccmx}); len(other.Notes) != 1 {
		t.Errorf("another meter's matrix gave the notes %q, %v", other.Notes, err)
	}
	for _, m := range []settings.Meter{
		{Name: "sim:oled:spyderx", Correction: ccss},
		{Name: "sim:oled:spyderx", Correction: ccmx, DisplayType: "white-led"},
	} {
		_, err := read(t, db, m)
		testenv.WantFields(t, err, "correction")
	}
}

func TestBadRequestsForCorrections(t *testing.T) {
	t.Parallel()
	db := fixture.Store(t)
	folder := t.TempDir()
	for _, c := range []struct{ reference, meter, file, cause string }{
		{"sim", "", "a.ccss", "gives no spectra"},
		{"sim:lcd:jeti", "", "a.ccmx", "name that colorimeter"},
		{"sim:lcd:jeti", "", "a.icc", "neither .ccmx nor .ccss"},
		{"sim:lcd:jeti", "klein:/none", "a.ccmx", "two of a kind"},
	} {
		request := displayjob.CorrectionRequest{Reference: c.reference, Paths: []string{filepath.Join(folder, c.file)}}
		_, err := newJob(t, c.meter, "auto").Correct(t.Context(), db, request)
		testenv.WantError(t, err, c.cause)
		if !usage.Is(err) {
			t.Errorf("%v is not a usage error", err)
		}
	}
	request := displayjob.CorrectionRequest{Reference: "eye", Paths: []string{filepath.Join(folder, "a.ccss")}}
	_, err := newJob(t, "sim", "auto").Correct(t.Context(), db, request)
	testenv.WantFields(t, err, "reference")
}

func TestACorrectedRunOnADisplayThatFlickers(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	db := fixture.Store(t)
	job := newJob(t, "sim:dlp:i1d3-pro", "grid:3")
	ccss := filepath.Join(t.TempDir(), "dlp.ccss")
	_, err := job.Correct(t.Context(), db, displayjob.CorrectionRequest{
		Reference: "sim:dlp:jeti",
		Paths:     []string{ccss},
	})
	testenv.Must(t, err)
	job.Settings.Correction = ccss
	job.Settings.WarmUp.For = 30 * time.Minute
	run := mustMeasure(t, db, job)
	fixture.WantReadings(t, job.Settings.Out, 27, fixture.Light(t, "dlp"))
	results, err := measure.Derive(run.Record)
	if err != nil || math.Abs(results.Refresh-118.5) > 0.1 ||
		!strings.HasPrefix(results.Meter.Correction, "dlp.ccss (") {
		t.Errorf("the run has %v Hz and the meter %+v, %v", results.Refresh, results.Meter, err)
	}
	if slices.ContainsFunc(run.Readings, func(r store.Reading) bool { return r.Uncorrected == nil }) {
		t.Error("a reading has lost what the meter itself said")
	}
	if report := testenv.ReadFile(t, job.Settings.Out, runs.ReportFile); !strings.Contains(report, "dlp.ccss (") {
		t.Error("the report does not name the correction")
	}
}
