package displayjob_test

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// distortingCard registers a screen whose signal passes through a function on its way to the panel.
func distortingCard(t *testing.T, scheme string, distort func(channel int, signal float64) float64) {
	t.Helper()
	card := fixture.NewCard(fixture.Dimmed(1))
	card.Wire = func(curves *tone.Curves) *tone.Curves {
		var wired tone.Curves
		for c, curve := range curves {
			wired[c] = tone.Sample(256, func(v float64) float64 { return distort(c, curve.At(v)) })
		}
		return &wired
	}
	backend := card.Backend(scheme)
	backend.Output, backend.Watch = nil, nil
	t.Cleanup(screens.Register(backend))
}

// wantWarning checks the result, the stored summary and the report.
func wantWarning(
	t *testing.T, db *store.Store, id int64, warnings []measure.Warning, kind measure.WarningKind, phrase string,
) {
	t.Helper()
	if !slices.ContainsFunc(warnings, func(w measure.Warning) bool { return w.Kind == kind }) {
		t.Errorf("no warning of %s among %q", kind, warnings)
	}
	run, err := db.Run(t.Context(), id)
	testenv.Must(t, err)
	if stored := runs.SummaryOf(run).Warnings; !slices.Equal(stored, warnings) {
		t.Errorf("the summary has %q, and the result %q", stored, warnings)
	}
	page, err := db.File(t.Context(), id, runs.ReportFile)
	testenv.Must(t, err)
	if !strings.Contains(string(page), phrase) {
		t.Errorf("the report does not say %q", phrase)
	}
}

func TestCurvesStayBelowEachClipPointAndTheWarningSurvivesAResume(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	clips := colour.RGB{238, 251, 244}
	clip := func(c int, signal float64) float64 { return min(signal*255/clips[c], 1) }
	distortingCard(t, "clipping", clip)
	db := fixture.Store(t)
	job := newJob(t, "sim", "grid:3")
	job.Settings.Screen = "clipping"
	job.Settings.Calibration.White = calibration.Native
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	job.Progress = func(p measure.Progress) {
		if p.Stage == "Profiling" {
			cancel()
		}
	}
	_, err := job.Calibrate(ctx, db)
	testenv.WantKind(t, err, context.Canceled)
	job.Progress = nil
	testenv.Must(t, job.ResumeLast(t.Context(), db, runs.KindCalibrate, false))
	verdict := mustCalibrate(t, db, job)
	wantWarning(t, db, verdict.Run, verdict.Warnings, measure.ClippedWhite, "lower the display")

	run, err := runs.Load(t.Context(), db, verdict.Run)
	testenv.Must(t, err)
	lcd := fixture.Light(t, "lcd")
	light := func(code int) colour.XYZ {
		var rgb colour.RGB
		for c, curve := range run.Dataset.Curves {
			rgb[c] = clip(c, curve.At(float64(code)/255))
		}
		return lcd(rgb)
	}
	var worst float64
	for code := 224; code < 255; code++ {
		want := colour.Lab{colour.Lightness(math.Pow(float64(code)/255, 2.2)), 0, 0}
		worst = max(worst, colour.DeltaE2000(light(code).Lab(light(255)), want))
	}
	t.Logf("the worst light grey is %.2f ΔE00 off", worst)
	if worst > 0.9 { // one code of green, which the rounding before the clipping can skip
		t.Error("the lightest greys are tinted")
	}
}

func TestARaisedBlackReachesTheResultOfMeasureAndVerify(t *testing.T) {
	t.Parallel()
	distortingCard(t, "limited", func(_ int, signal float64) float64 { return (16 + 219*signal) / 255 })
	db := fixture.Store(t)
	job := newJob(t, "sim", "grid:3")
	job.Settings.Screen = "limited"
	result, err := job.Measure(t.Context(), db)
	testenv.Must(t, err)
	wantWarning(t, db, result.Run, result.Warnings, measure.SignalRange, "black may be raised")

	job.Settings.Calibration.Tone = "gamma:2.2"
	verdict, err := job.Verify(t.Context(), db)
	testenv.Must(t, err)
	wantWarning(t, db, verdict.Run, verdict.Warnings, measure.SignalRange, "black may be raised")
}

func TestAnUncorrectedColorimeterIsNamedAndDoesNotFailItsOwnProfile(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	db := fixture.Store(t)
	job := newJob(t, "sim:oled:i1d3", "grid:5")
	result, err := job.Measure(t.Context(), db)
	testenv.Must(t, err)
	job.Settings.Calibration.Profile = filepath.Join(job.Settings.Out, runs.ProfileFile)
	verdict, err := job.Verify(t.Context(), db)
	testenv.Must(t, err)
	wantWarning(t, db, result.Run, result.Warnings, measure.MeterMismatch, "negative X, Y or Z")
	wantWarning(t, db, verdict.Run, verdict.Warnings, measure.MeterMismatch, "negative X, Y or Z")
	if worst, _ := verdict.After.Find("max"); worst.Value > 2 {
		t.Errorf("a colour is %.1f ΔE00 from the profile", worst.Value)
	}
}

func TestAPoorProfileIsNamedWhenNoLimitJudgesIt(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	db := fixture.Store(t)
	job := newJob(t, "sim", "grid:3")
	job.Settings.Calibration.TargetSpec = calibration.TargetSpec{White: "native", Tone: "gsdf", Ambient: 0.3}
	verdict := mustCalibrate(t, db, job)
	wantWarning(t, db, verdict.Run, verdict.Warnings, "poor_profile", "more patches")
}
