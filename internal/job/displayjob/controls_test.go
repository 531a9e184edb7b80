package displayjob_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/ddcci"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
)

// jobWithControls calibrates to D65 at 100 cd/m², on a warm LCD behind a monitor's controls.
func jobWithControls(t *testing.T, monitor *sim.Monitor) displayjob.Job {
	job := newJob(t, "sim", "grid:3")
	job.Settings.Controls = "auto"
	job.Settings.Calibration.TargetSpec = calibration.TargetSpec{White: "D65", Luminance: 100}
	job.MeterOptions.AlterPanel = func(p *sim.Panel) { p.Monitor, p.Cold = monitor, colour.XYZ{} }
	return job
}

func settingsOf(monitor *sim.Monitor) (settings []platform.Setting) {
	for _, control := range []platform.Control{
		platform.Preset, platform.Contrast, platform.Red, platform.Green, platform.Blue, platform.Brightness,
	} {
		settings = append(settings, platform.Setting{Control: control, Value: monitor.Acting(control).Value})
	}
	return settings
}

// trueWhite returns the light of white through a job's curves, where the lowest of those ends, and the contrast as a
// share of what the panel has at D65.
func trueWhite(t *testing.T, job displayjob.Job, monitor *sim.Monitor) (white colour.XYZ, lowestEnd, contrast float64) {
	profile, err := icc.ReadDisplay([]byte(testenv.ReadFile(t, job.Settings.Out, runs.ProfileFile)))
	testenv.Must(t, err)
	ends := calibration.Table(profile.VideoLUT.OrLinear())[255]
	native := fixture.Light(t, "lcd")
	panel := sim.Panels()[0]
	panel.Monitor = monitor
	white = panel.Emit(ends, 0)
	black := panel.Emit(colour.RGB{}, 0)
	toDrive, _ := colour.Matrix{
		monitor.Backlit(native(colour.RGB{1, 0, 0})).Sub(black),
		monitor.Backlit(native(colour.RGB{0, 1, 0})).Sub(black),
		monitor.Backlit(native(colour.RGB{0, 0, 1})).Sub(black),
	}.Transpose().Inverse()
	drive := toDrive.Apply(colour.D65().Scale(white.Y()).Sub(black))
	return white, slices.Min(ends[:]), slices.Max(drive[:])
}

func TestTheControlsDoNearlyAllOfACalibration(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	monitors := []*sim.Monitor{sim.NewMonitor()}
	for seed := range uint64(*seededMonitors) {
		monitors = append(monitors, sim.RandomMonitor(seed))
	}
	var off, tint float64
	lowestEnd, leastContrast, writes := 1.0, 1.0, 0
	for i, monitor := range monitors {
		job := jobWithControls(t, monitor)
		job.Settings.Calibration.Install = true
		verdict := mustCalibrate(t, fixture.Store(t), job)
		white, end, contrast := trueWhite(t, job, monitor)
		off = max(off, math.Abs(white.Y()-100))
		tint = max(tint, colour.DeltaE2000(white.Lab(colour.D65().Scale(white.Y())), colour.Lab{100, 0, 0}))
		lowestEnd, leastContrast = min(lowestEnd, end), min(leastContrast, contrast)
		written := monitor.Written()
		writes = max(writes, len(written))
		if verdict.Installed == nil || verdict.Warnings != nil || verdict.MonitorHours != 4321 ||
			slices.Index(written, 0) != len(written)-1 || !slices.Equal(verdict.Controls, settingsOf(monitor)) {
			t.Errorf("monitor %d: after %x the verdict is %+v", i, written, verdict)
		}
	}
	t.Logf("at worst: luminance off by %.2f%%, white by %.2f ΔE00, a curve ending at %.3f, "+
		"%.3f of the contrast, %d writes",
		off, tint, lowestEnd, leastContrast, writes)
	if off > 2 || tint > 1 || lowestEnd <= 0.97 || leastContrast < 0.95 || writes > 30 {
		t.Error("want 2%, 1 ΔE00, over 0.97, 0.95 and 30")
	}
}

var seededMonitors = flag.Int("monitors", 4, "how many seeded monitors to calibrate")

func TestACalibrationMeetsItsTargetOrSaysWhyWhateverTheMonitorDoes(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, fault := range ddcci.Faults() {
		monitor := sim.NewMonitor()
		if strings.Contains(string(fault), "unknown") {
			monitor = sim.RandomMonitor(1, platform.Red, platform.Green, platform.Blue)
		}
		monitor.Fault = fault
		job := jobWithControls(t, monitor)
		job.Settings.Calibration.Install = true
		verdict := mustCalibrate(t, fixture.Store(t), job)
		white, end, _ := trueWhite(t, job, monitor)
		explained := strings.Contains(strings.Join(verdict.Notes, "\n"), "the curves do")
		if math.Abs(white.Y()-100) > 2 || verdict.Installed == nil || end <= 0.97 && !explained {
			t.Errorf("%s: %.1f cd/m², a curve ends at %.3f, and the notes are %q", fault, white.Y(), end, verdict.Notes)
		}
	}
}

func TestTheSettingsArePartOfTheCalibration(t *testing.T) {
	t.Parallel()
	db := fixture.Store(t)
	monitor := sim.NewMonitor()
	card := fixture.NewCard(nil)
	card.Monitor = monitor
	defer screens.Register(card.Backend("with-controls"))()
	factory := settingsOf(monitor)
	want := func(when string, settings []platform.Setting) {
		t.Helper()
		if got := settingsOf(monitor); !slices.Equal(got, settings) {
			t.Fatalf("%s the monitor has %v, want %v", when, got, settings)
		}
	}
	job := jobWithControls(t, monitor)
	job.Settings.Screen = "with-controls"

	interrupted, stop := context.WithCancel(t.Context())
	job.Progress = func(p measure.Progress) {
		if p.Stage == "Profiling" {
			stop()
		}
	}
	if _, err := job.Calibrate(interrupted, db); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	want("after an interruption", factory)
	job.Progress = nil
	testenv.Must(t, job.ResumeLast(t.Context(), db, runs.KindCalibrate, false))
	before := len(monitor.Written())
	verdict := mustCalibrate(t, db, job)
	if written := monitor.Written()[before:]; !verdict.After.Pass || len(written) > 2*len(factory) {
		t.Errorf("the resumed run wrote %x, and has %+v", written, verdict.After)
	}
	want("with nothing installed", factory)

	_, err := install.File(t.Context(), db, "with-controls", filepath.Join(job.Settings.Out, runs.ProfileFile), nil,
		func(note string) { t.Log(note) })
	testenv.Must(t, err)
	want("after installing", verdict.Controls)

	monitor.Turn(platform.Brightness, 90)
	change := fmt.Sprintf("changed the monitor's brightness from %d to 90", verdict.Controls[5].Value)
	watching, stop := context.WithTimeout(t.Context(), time.Minute)
	var seen string
	install.ControlsWatcher{
		Store: db,
		Open: func(display string) (platform.Controls, error) {
			return card.Backend("").Controls(screens.Options{}, display)
		},
		Busy: func() bool { return false },
		Report: func(changes []install.Override) {
			seen = changes[0].Cause
			stop()
		},
	}.Run(watching, time.Second)
	stop()
	job.Resume = nil
	job.Settings.Controls = "off"
	checked, err := job.Verify(t.Context(), db)
	testenv.Must(t, err)
	if checked.After.Pass || !strings.Contains(fmt.Sprint(checked.Warnings), change) ||
		!strings.Contains(seen, change) {
		t.Errorf("the watcher saw %q, and the verdict is %+v", seen, checked)
	}
	job.Settings.Controls = "auto"
	if checked, err = job.Verify(t.Context(), db); err != nil || !checked.After.Pass || checked.Warnings != nil {
		t.Errorf("got %+v, %v", checked, err)
	}
	want("after a verification that may set them", verdict.Controls)

	_, err = install.Revert(t.Context(), db, "with-controls", func(note string) { t.Log(note) })
	testenv.Must(t, err)
	want("after reverting", factory)
}

func TestAdjustingWithNobodyThere(t *testing.T) {
	t.Parallel()
	monitor := sim.RandomMonitor(3)
	var last displayjob.Adjustment
	job := jobWithControls(t, monitor)
	testenv.Must(t, job.Adjust(t.Context(), fixture.Store(t), func(a displayjob.Adjustment) bool {
		last = a
		return true
	}))
	if written := monitor.Written(); math.Abs(last.Luminance-100) > 4 || last.DeltaE > 2 ||
		written[len(written)-1] != 0 {
		t.Errorf("got %+v after %x", last, written)
	}
}
