package displayjob

import (
	"bytes"
	"context"
	"fmt"
	"math"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/cube"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure"
)

const (
	cubeFile = "calibration.cube"
	// cubeRefinements is the most times that a 3D LUT is made again.
	cubeRefinements = 3
)

// cubeIsTheResult reports whether the verdict is of the 3D LUT. On a desktop it is not, as most windows bypass that.
func (c *calibrator) cubeIsTheResult() bool {
	return c.loaded == nil && (!c.screen.HasOutput() || c.Settings.Layout.VideoRange)
}

// makeCube makes the 3D LUT that stands in for a video LUT, and measures through it. While the model mispredicts
// those readings, it is fitted again with them. So the verdict is always of readings that the 3D LUT was not made from.
func (c *calibrator) makeCube(ctx context.Context) error {
	const (
		nearEnough = 0.1  // mean ΔE00
		worthMore  = 0.85 // of the last error
	)
	if c.loaded != nil {
		return nil
	}
	samples, options, err := c.cubeMaterial(ctx)
	if err != nil {
		return err
	}
	lastMiss := math.Inf(1)
	for round := 0; ; round++ {
		model, err := calib.Fit(ctx, samples, calib.Options{})
		if err != nil {
			return err
		}
		trial, readings, err := c.tryCube(ctx, model, options, round)
		if err != nil {
			return err
		}
		more := atWhite(readings, model.White())
		miss := meanMiss(model, more)
		if miss < nearEnough || miss > worthMore*lastMiss || round == cubeRefinements {
			return c.judgeCube(ctx, trial, readings)
		}
		samples, lastMiss = append(samples, more...), miss
	}
}

// cubeMaterial returns the profile's readings in cd/m², and the options that aim a 3D LUT at the target.
func (c *calibrator) cubeMaterial(ctx context.Context) ([]calib.Sample, calib.CubeOptions, error) {
	run, err := runs.Load(ctx, c.db, c.journal.ID())
	if err != nil {
		return nil, calib.CubeOptions{}, err
	}
	solution, err := c.solve(ctx, run.Record)
	if err != nil {
		return nil, calib.CubeOptions{}, err
	}
	if brightest := solution.White.Y(); solution.WithinPrimaries() {
		err = c.noteInVerdict(ctx, c.verdict, fmt.Sprintf("this display's white is brighter than its red, green and "+
			"blue together, so %s has white at %.3g cd/m², where saturated colours are right too; "+
			"a luminance of up to %.3g cd/m² can be asked for", cubeFile, solution.White.Y(), brightest))
	}
	options := calib.CubeOptions{White: solution.White, Tone: solution.Light, VideoRange: c.Settings.Layout.VideoRange}
	return run.Dataset.Samples(), options, err
}

// tryCube makes the model's 3D LUT, and measures through that file as a player would read it.
func (c *calibrator) tryCube(
	ctx context.Context, model *calib.Model, options calib.CubeOptions, round int,
) (cubeTrial, []calib.Sample, error) {
	var text bytes.Buffer
	if err := model.WriteCube(&text, options); err != nil {
		return cubeTrial{}, nil, err
	}
	c.cube = text.Bytes()
	lut, err := cube.Parse(c.cube)
	if err != nil {
		return cubeTrial{}, nil, err
	}
	trial := c.newCubeTrial(lut, round)
	record, err := c.step(ctx, fmt.Sprint(stepCube, " ", round+1), c.curvesToLoad(), measure.Options{
		Planner:    trial.patches,
		Calibrated: true,
		Progress:   c.progressAs("Checking the 3D LUT"),
	})
	if err != nil {
		return cubeTrial{}, nil, err
	}
	readings, err := samplesOf(record)
	return trial, readings, err
}

// atWhite corrects a trial's readings for the drift since the profile's, by the display's own white, which is last.
func atWhite(readings []calib.Sample, white colour.XYZ) []calib.Sample {
	now := readings[len(readings)-1].XYZ
	corrected := make([]calib.Sample, len(readings))
	for i, s := range readings {
		for k := range s.XYZ {
			s.XYZ[k] *= white[k] / now[k]
		}
		corrected[i] = s
	}
	return corrected
}

func meanMiss(model *calib.Model, samples []calib.Sample) (mean float64) {
	for _, s := range samples {
		mean += colour.DeltaE2000(model.XYZ(s.RGB).Lab(model.White()), s.XYZ.Lab(model.White()))
	}
	return mean / float64(len(samples))
}

func (c *calibrator) judgeCube(ctx context.Context, trial cubeTrial, readings []calib.Sample) error {
	measured, err := c.assessCube(ctx, c.verdict, trial, readings)
	if err != nil {
		return err
	}
	c.verdict.Cube = &runs.Cube{
		SHA256:   digest(c.cube),
		Reached:  c.Target.WithMeasuredWhite(measured.White),
		Measured: measured,
	}
	if c.cubeIsTheResult() {
		c.verdict.After = measured.WithProfileChecksOf(c.verdict.After)
		return c.noteInVerdict(ctx, c.verdict, "the result is of the display through "+cubeFile)
	}
	outcome := "misses the target"
	if measured.Pass {
		outcome = "meets the target"
	}
	mean, _ := measured.Find("cube_mean")
	return c.noteInVerdict(ctx, c.verdict, fmt.Sprintf("through %s the display %s, with colours off by a mean of "+
		"%.2f ΔE00; the result is of the desktop, which does not use it", cubeFile, outcome, mean.Value))
}
