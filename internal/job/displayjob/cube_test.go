package displayjob_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/format/cube"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

// generatorJob is on a warm simulated panel behind a pattern generator, which has no video LUT.
func generatorJob(t *testing.T, panel string) displayjob.Job {
	t.Helper()
	scheme := "generator-" + strings.ToLower(t.Name())
	t.Cleanup(screens.Register(screens.Backend{
		Scheme:    scheme,
		Simulated: true,
		Open: func(_ context.Context, o screens.Options) (patterns.Screen, error) {
			return struct{ patterns.Screen }{o.Panel}, nil
		},
	}))
	job := newJob(t, "sim:"+panel, "auto")
	job.Settings.Screen = scheme
	job.Settings.WarmUp.UntilStable = true
	return job
}

// trueCubeError is the mean ΔE00 of random Rec. 709 colours with a gamma of 2.2, in the light of the panel. The
// first mean leaves out the colours that no mixture of the panel's primaries has.
func trueCubeError(t *testing.T, path, panel string) (inGamut, all float64) {
	t.Helper()
	random := rand.New(rand.NewPCG(5, 0))
	signals := []colour.RGB{colour.Grey(1), colour.Grey(0)}
	for range 1000 {
		signals = append(signals, colour.RGB{random.Float64(), random.Float64(), random.Float64()})
	}
	light := fixture.Light(t, panel)
	shown := testenv.ThroughFFmpeg(t, path, signals)
	white, black := colour.D65().Scale(light(shown[0]).Y()), light(shown[1])
	toDrive, _ := colour.Matrix{
		light(colour.RGB{1, 0, 0}).Sub(black), light(colour.RGB{0, 1, 0}).Sub(black),
		light(colour.RGB{0, 0, 1}).Sub(black),
	}.Transpose().Inverse()
	var inside []float64
	for i, s := range signals {
		want := colour.XYZ(colour.SRGB().Matrix(white).Apply(
			colour.RGB{math.Pow(s[0], 2.2), math.Pow(s[1], 2.2), math.Pow(s[2], 2.2)}))
		want = want.Add(black.Scale(1 - want.Y()/white.Y()))
		miss := colour.DeltaE2000(light(shown[i]).Lab(white), want.Lab(white))
		all += miss / float64(len(signals))
		if drive := toDrive.Apply(want.Sub(black)); slices.Min(drive[:]) >= 0 {
			inside = append(inside, miss)
		}
	}
	if len(inside) < 3*len(signals)/4 {
		t.Fatalf("only %d colours are in gamut", len(inside))
	}
	return stat.Mean(inside, nil), all
}

func TestWithoutAVideoLUTTheCubeIsRightInThePanelsLight(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	for _, panel := range []string{"projector", "dlp"} {
		t.Run(panel, func(t *testing.T) {
			db := fixture.Store(t)
			job := generatorJob(t, panel)
			verdict := mustCalibrate(t, db, job)
			path := filepath.Join(job.Settings.Out, "calibration.cube")
			reported, _ := verdict.After.Find("cube_mean")
			truth, all := trueCubeError(t, path, panel)
			t.Logf("a true mean of %.3f in gamut and %.3f in all, and %.3f reported", truth, all, reported.Value)
			if truth > 0.3 || math.Abs(truth-reported.Value) > 0.1 || !verdict.After.Pass || verdict.Before.Pass {
				t.Errorf("got %+v", verdict.After)
			}

			// The store knows the target, whose tone is not the default one of Rec. 709.
			job.Settings.Calibration.Profile = path
			checked, err := job.Verify(t.Context(), db)
			testenv.Must(t, err)
			if !checked.After.Pass || checked.Target.Tone != "gamma:2.2" || checked.InTolerance != nil {
				t.Errorf("got %+v, with %+v", checked, checked.After)
			}
		})
	}
}

// spoilt returns the path of a 3D LUT with 17 points, whose output has been changed.
func spoilt(t *testing.T, lut *cube.LUT, spoil func(in, out colour.RGB) colour.RGB) string {
	t.Helper()
	text := "# another program's\r\nLUT_3D_SIZE 17\r\n"
	for i := range 17 * 17 * 17 {
		in := colour.RGB{float64(i%17) / 16, float64(i/17%17) / 16, float64(i/289) / 16}
		out := spoil(in, lut.At(in))
		text += fmt.Sprintf("%f %f %f\r\n", out[0], out[1], out[2])
	}
	return testenv.WriteFile(t, "spoilt.CUBE", text)
}

func TestASpoiltCubeFailsItsVerification(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	job := generatorJob(t, "lcd")
	job.Settings.Patches = "grid:4"
	job.Settings.Calibration.Tone = "bt1886"
	mustCalibrate(t, fixture.Store(t), job)
	lut, err := cube.Read(filepath.Join(job.Settings.Out, "calibration.cube"))
	testenv.Must(t, err)
	job.Settings.Calibration.Tone = ""
	for fails, spoil := range map[string]func(in, out colour.RGB) colour.RGB{
		"": func(_, out colour.RGB) colour.RGB { return out },
		"cube_mean": func(in, out colour.RGB) colour.RGB { // paler colours, and the same greys
			return colour.RGB{out[0] + 0.1*(in[1]-in[0]), out[1] + 0.1*(in[2]-in[1]), out[2] + 0.1*(in[1]-in[2])}
		},
		"white": func(_, out colour.RGB) colour.RGB { return colour.RGB{out[0], out[1], 0.97 * out[2]} },
		"tone": func(_, out colour.RGB) colour.RGB {
			return colour.RGB{math.Pow(out[0], 1.1), math.Pow(out[1], 1.1), math.Pow(out[2], 1.1)}
		},
		"cube_max": func(_, _ colour.RGB) colour.RGB { return colour.RGB{} },
	} {
		job.Settings.Calibration.Profile = spoilt(t, lut, spoil)
		verdict, err := job.Verify(t.Context(), fixture.Store(t))
		testenv.Must(t, err)
		if check, found := verdict.After.Find(fails); verdict.After.Pass != (fails == "") || found && check.Pass {
			t.Errorf("want %q to fail, got %+v", fails, verdict.After.Criteria)
		}
	}
}

func TestABadCubeIsRefusedBeforeAnythingIsShown(t *testing.T) {
	t.Parallel()
	job := newJob(t, "sim", "auto")
	job.Settings.Calibration.Profile = testenv.WriteFile(t, "short.cube", "LUT_3D_SIZE 2\n0 0 0\n")
	job.Settings.Calibration.CubeSource = "ntsc"
	_, err := job.Verify(t.Context(), fixture.Store(t))
	testenv.WantFields(t, err, "profile", "cube_source")
	testenv.WantError(t, err, "it has 1 rows, and its stated size needs 8")
}
