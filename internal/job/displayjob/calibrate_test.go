package displayjob_test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

func mustCalibrate(t *testing.T, db *store.Store, job displayjob.Job) *displayjob.Verdict {
	t.Helper()
	verdict, err := job.Calibrate(t.Context(), db)
	testenv.Must(t, err)
	return verdict
}

func TestTheSimulatedLCDMeetsDICOMOnlyOnceCalibrated(t *testing.T) {
	t.Parallel()
	db := fixture.Store(t)
	job := newJob(t, "sim", "grid:3")
	job.Settings.Calibration.TargetSpec = calibration.TargetSpec{White: "native", Tone: "gsdf", Ambient: 0.3}
	job.Settings.Trace = filepath.Join(t.TempDir(), "trace")
	verdict := mustCalibrate(t, db, job)
	before, _ := verdict.Before.Find("contrast")
	after, _ := verdict.After.Find("contrast")
	t.Logf("%.1f%% before, %.1f%% after", before.Value, after.Value)
	if before.Pass || !after.Pass || *verdict.InTolerance {
		t.Errorf("want a failure before, a pass after, and no pass for a display that keeps its old curves: %+v",
			verdict)
	}
	// Between two steps, another run could take a meter that was closed, and spotread could ask for a person.
	trace := testenv.ReadFile(t, job.Settings.Trace)
	if opened, closed := strings.Count(trace, `{"do":"open"`), strings.Count(trace, `{"do":"close"`); opened != 1 ||
		closed != 1 {
		t.Errorf("the meter was opened %d times, and closed %d times", opened, closed)
	}

	// The profile alone brings back its target, and a trial of it says nothing of the display as it is.
	trial := newJob(t, "sim", "auto")
	trial.Settings.Calibration.Profile = filepath.Join(job.Settings.Out, runs.ProfileFile)
	verdict, err := trial.Verify(t.Context(), db)
	testenv.Must(t, err)
	if contrast, _ := verdict.After.Find("contrast"); contrast.Limit != 10 || !contrast.Pass ||
		verdict.InTolerance != nil {
		t.Errorf("got %+v", verdict)
	}
}

func TestAScreenWithOnlyAVideoLUTIsProfiledThroughItsNewCurves(t *testing.T) {
	t.Parallel()
	original := fixture.Dimmed(0.97)
	card := fixture.NewCard(original)
	backend := card.Backend("lut-only")
	backend.Output, backend.Watch = nil, nil
	defer screens.Register(backend)()
	job := newJob(t, "sim", "grid:3")
	job.Settings.Screen = "lut-only"
	job.Settings.Calibration.White = "D50"
	verdict := mustCalibrate(t, fixture.Store(t), job)
	if white, _ := verdict.After.Find("white"); white.Value > 0.5 || white.Limit == 0 {
		t.Errorf("white is %+v", white)
	}
	if !card.Loaded().Same(original) {
		t.Error("the video LUT was not restored")
	}
}

func TestACalibrationSaysWhenTheDisplayWasStillWarming(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, warmUp := range []bool{false, true} {
		job := newJob(t, "sim:projector", "grid:6")
		job.Settings.WarmUp.UntilStable = warmUp
		notes := strings.Join(mustCalibrate(t, fixture.Store(t), job).Notes, "\n")
		if strings.Contains(notes, "let the display warm up") == warmUp {
			t.Errorf("with a warm-up: %v, the notes are:\n%s", warmUp, notes)
		}
	}
}

func TestAVisionLabsTableLinearisesEachChannel(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	python := testenv.SciPy(t)
	lcd := fixture.Light(t, "lcd")
	job := newJob(t, "sim:lcd:pr670", "auto")
	job.Settings.Calibration.TargetSpec = calibration.TargetSpec{White: "native", Tone: "linear"}
	mustCalibrate(t, fixture.Store(t), job)
	load := func(name, part string) [][3]float64 {
		script := "import sys, numpy; numpy.savetxt(sys.stdout, numpy.loadtxt(sys.argv[1], delimiter=',')" + part + ")"
		return testenv.Triples(t, testenv.Run(t, "", python, "-c", script, filepath.Join(job.Settings.Out, name)))
	}
	green := spectral.Spectrum{First: 380, Last: 780}
	for _, row := range load("spectra.csv", "[:, 1:4]") {
		green.Values = append(green.Values, row[1])
	}
	if want := lcd(colour.RGB{0, 1, 0}).Sub(lcd(colour.RGB{})); !testenv.Near(green.Emitted(), want, 1) {
		t.Errorf("green's spectrum is of %v, not %v", green.Emitted(), want)
	}
	table := load("gamma-table.csv", ".reshape(256, 3)")
	black := lcd(colour.RGB{}).Y()
	for c := range 3 {
		light := func(code int) float64 {
			var rgb colour.RGB
			rgb[c] = table[code][c]
			return lcd(rgb)[c] - black
		}
		for code := 0; code < 256; code += 15 {
			if off := light(code)/light(255) - float64(code)/255; math.Abs(off) > 0.025 {
				t.Errorf("channel %d is off by %.1f%% at %d", c, 100*off, code)
			}
		}
	}
}
