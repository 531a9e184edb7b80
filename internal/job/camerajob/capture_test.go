package camerajob_test

import (
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/analysis/spectra"
	"github.com/tristim/tristim/internal/job/camerajob"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

func newJob(t *testing.T, camera, chart string) camerajob.Job {
	s := settings.DefaultCapture()
	s.Camera = camera
	s.Chart.Name = chart
	s.Frames = 1
	s.Out = t.TempDir()
	return camerajob.Job{Settings: s}
}

func mustRun(t *testing.T, db *store.Store, job camerajob.Job) *fit.Result {
	t.Helper()
	result, err := job.Run(t.Context(), db)
	testenv.Must(t, err)
	return result
}

func TestEverySettingIsChecked(t *testing.T) {
	job := newJob(t, "gphoto2", "it8.7/2")
	job.Settings.Dark = []string{settings.AskForFrame}
	job.Settings.Frames = 5000
	job.Settings.Meter.Name = "eye"
	testenv.WantFields(t, job.Check(), "dark", "frames", "meter", "reference")
	testenv.WantFields(t, newJob(t, "", "").Check(), "camera", "chart")
}

func TestCaptureInUnevenLightAndFittingItAgain(t *testing.T) {
	t.Parallel()
	db := fixture.Store(t)
	job := newJob(t, "sim:uneven", "colorchecker24")
	job.Settings.Reference = testenv.Data(t, "spectra/colorchecker24_ohta.csv")
	job.Settings.Illuminant = "F11"
	first := mustRun(t, db, job)
	again, files, err := runs.FitAndRender(t.Context(), db, first.Run, []string{runs.ModelFile})
	testenv.Must(t, err)
	if first.Model != "angle" || !first.Capture.Uneven || !first.Simulated || *first.Matrix != *again.Matrix ||
		string(files[0].Content) != testenv.ReadFile(t, job.Settings.Out, runs.ModelFile) {
		t.Errorf("got %+v\nand %+v", first, again)
	}

	// The matrix must serve in even light, on surfaces that it has never seen.
	light, _ := spectral.Illuminant("F11")
	flat := capture.PerfectWhite()
	white := flat.Reflected(light)
	see := func(s spectral.Spectrum) colour.XYZ {
		return first.Matrix.ToXYZ.Apply(sim.Sensitivities().Respond(s, light))
	}
	var mean float64
	others := fixture.Dataset(t, testenv.Data(t, "spectra/colorchecker_dc_240.csv")).Rows
	for _, row := range others {
		got := see(*row.Spectrum).Scale(100 / see(flat).Y())
		mean += colour.DeltaE2000(got.Lab(white), row.Spectrum.Reflected(light).Lab(white)) / float64(len(others))
	}
	if mean > 1.5 {
		t.Errorf("other surfaces are off by a mean of %.2f ΔE00", mean)
	}
}

func TestTheBoothsLightIsMeasured(t *testing.T) {
	t.Parallel()
	db := fixture.Store(t)
	job := newJob(t, "sim", "spydercheckr24")
	job.Settings.Meter.Name = "sim"
	job.Settings.Exposure = 1.0 / 80
	job.Settings.Model = "de-matrix"
	shots, err := db.Shots(t.Context(), mustRun(t, db, job).Run)
	if err != nil || shots[0].Settings["Exposure Time, Absolute"] != "125" {
		t.Errorf("got the settings %v, %v", shots[0].Settings, err)
	}
	got := fixture.Dataset(t, job.Settings.Out, runs.ReadingsFile).White.Chromaticity()
	want := fixture.Light(t, "lcd")(colour.Grey(1)).Chromaticity()
	if math.Hypot(got.X-want.X, got.Y-want.Y) > 0.002 {
		t.Errorf("the light is at %.4f, not %.4f", got, want)
	}
}

func TestAFolderWithABayerFrameAndAUselessPicture(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	frame := testenv.ReadFile(t, testenv.Data(t, "charts/cc24_bayer16_bggr.png"))
	folder := filepath.Dir(testenv.WriteFile(t, "a.png", frame))
	testenv.Must(t, os.WriteFile(filepath.Join(folder, "b.png"), []byte(frame[:5000]), 0o600))
	testenv.Must(t, os.Chtimes(filepath.Join(folder, "a.png"), time.Time{}, time.Now().Add(-time.Minute)))
	db := fixture.Store(t)
	job := newJob(t, "folder:"+folder, "colorchecker24")
	job.Settings.Picture.Black = 2560
	job.Settings.Select = testenv.WriteFile(t, "few.txt", "dark skin\nA2\nb01\nblue\nC2\nC3\nwhite\n")
	result := mustRun(t, db, job)
	// The picture's blue patch has half the red that its other patches lead one to expect, and is left out.
	if result.Rows != 6 || result.Expected.Trials != 17 {
		t.Errorf("fitted %d rows, and tested on %d", result.Rows, result.Expected.Trials)
	}
	run, err := runs.Load(t.Context(), db, result.Run)
	testenv.Must(t, err)
	hash := fmt.Sprintf("%x", sha256.Sum256([]byte(frame)))
	if len(run.Shots) != 2 || run.Shots[0].Rejected == "" || run.Shots[1].SHA256 != hash || run.Patches != 24 {
		t.Errorf("the store has %+v", run.Shots)
	}
}

func TestRecoveredSensitivitiesPredictTheMatrixUnderAnotherLight(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	surfaces := testenv.Data(t, "spectra/colorchecker_sg_140_xrite_pre2014.csv")
	shoot := func(light string) (*fit.Result, string) {
		job := newJob(t, "sim", "colorchecker-sg")
		job.Settings.Reference = surfaces
		job.Settings.Illuminant = light
		job.Settings.Dark = []string{settings.AskForFrame}
		job.Settings.Flat = []string{settings.AskForFrame}
		job.Settings.Model = "de-matrix"
		return mustRun(t, fixture.Store(t), job), filepath.Join(job.Settings.Out, runs.ReadingsFile)
	}
	_, daylight := shoot("D65")
	recovery := spectra.SensitivityJob{
		Reflectances:    surfaces,
		Illuminant:      "D65",
		Responses:       daylight,
		Predict:         []string{"A"},
		EstimateOptions: spectral.EstimateOptions{Estimator: spectral.NonNegative, Rank: 8},
		Notes:           func(string) {},
	}
	predicted, err := recovery.Run(t.Context())
	testenv.Must(t, err)
	night, _ := shoot("A")
	got := predicted.Predictions[0].Matrix
	want := night.Matrix
	near := func(a, b [3]float64) bool { return testenv.Near(a, b, 0.03) }
	if !near(got.Balance, want.Balance) || !slices.EqualFunc(got.ToSRGB[:], want.ToSRGB[:], near) {
		t.Errorf("predicted %+v, captured %+v", got, want)
	}
}
