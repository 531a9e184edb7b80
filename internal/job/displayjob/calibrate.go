package displayjob

import (
	"context"
	"fmt"
	"slices"

	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// The steps of a calibration, as they are stored. The run's own readings are those of its profile.
const (
	stepBefore    = "before"
	stepCurves    = "curves"
	stepAfter     = "after"
	stepCube      = "cube"
	stepInstalled = "installed"
)

// noticeableDrift, in ΔE00, is about the error of good curves on an 8-bit path.
const noticeableDrift = 0.3

// calibrator is a calibration under way.
type calibrator struct {
	*session
	verdict *Verdict
	path    measure.VideoPath
	// curves is nil if none were looked for, and loaded is nil if the video LUT does not affect the output.
	curves, loaded *tone.Curves
	spectra        *calibration.Spectra
	fitted         *fit.Result
	profile, cube  []byte
	parsedProfile  *icc.Display
	// convertsRange means that the display expects video range, and the curves convert the desktop's full range to it.
	convertsRange bool
}

// Calibrate finds curves for the target, profiles the display through them and
// verifies the two. If they pass and the settings say so, it installs them, and
// measures once more what the desktop then shows.
func (j Job) Calibrate(ctx context.Context, db *store.Store) (*Verdict, error) {
	s, err := j.newSession(ctx, db, runs.KindCalibrate)
	if err != nil {
		return nil, err
	}
	c := &calibrator{session: s}
	c.preflight = c.prepareInstall
	steps := []func(context.Context) error{
		c.measureBefore, c.setControls, c.findCurves, c.makeProfile, c.verify, c.makeCube, c.install, c.conclude,
		c.saveCalibration,
	}
	err = c.perform(ctx, func(ctx context.Context) (runs.Summary, error) {
		c.verdict = c.newVerdict(c.Target.TargetSpec)
		// What is installed must be right for the desktop's pixels, so those are what is measured.
		if c.Settings.Layout.VideoRange && c.Settings.Calibration.Install {
			c.convertsRange = true
			c.Settings.Layout.VideoRange = false
		}
		for _, step := range steps {
			if err := step(ctx); err != nil {
				return runs.Summary{}, err
			}
		}
		return c.verdict.Summary, nil
	})
	return c.verdict, err
}

// measureBefore measures the display as it was found, and tests its video LUT.
func (c *calibrator) measureBefore(ctx context.Context) error {
	// Video levels are for players and LUT boxes, which take the 3D LUT.
	videoRange := c.Settings.Layout.VideoRange
	record, err := c.step(ctx, stepBefore, nil, measure.Options{
		Planner:       measure.List(calibration.Patches(false)),
		ProveVideoLUT: !videoRange,
		Calibrated:    true,
		Progress:      c.progressAs("Before calibrating"),
	})
	if err != nil {
		return err
	}
	samples, err := samplesOf(record)
	if err != nil {
		return err
	}
	c.path = measure.ProvenPath(record)
	c.verdict.Before = c.Target.Assess(samples, nil, c.Limits)
	c.verdict.SetCurrent(c.verdict.Before)
	switch {
	case c.convertsRange && !c.path.Reaches:
		return usage.Invalid("video_range", "no video LUT reaches this display, so nothing can convert the desktop's "+
			"full range to video range; set the display and the video card to the same range, and leave this out")
	case c.convertsRange:
		return c.noteInVerdict(ctx, c.verdict, "the curves convert the desktop's full range to video range (16-235), "+
			"so players on this desktop must send full range")
	case !c.path.Reaches:
		cause := "no video LUT reaches this display"
		if videoRange {
			cause = "the video LUT is not used with video levels"
		}
		return c.noteInVerdict(ctx, c.verdict, cause+", so the display is profiled as it is; "+
			"calibration.cube brings Rec. 709 to the target, in a program or a LUT box")
	case c.path.Rounds:
		return c.noteInVerdict(ctx, c.verdict,
			"the video LUT's output is rounded to 8 bits, so each grey gets the whole codes that come nearest")
	}
	return nil
}

// curvesToLoad returns the curves to measure through. Even a video LUT that has no
// effect is made linear, or the profile would carry what it holds.
func (c *calibrator) curvesToLoad() *tone.Curves {
	if c.videoLUT() == nil || c.Settings.Layout.VideoRange {
		return nil
	}
	return c.loaded.OrLinear()
}

func (c *calibrator) findCurves(ctx context.Context) error {
	if !c.path.Reaches && !c.Target.IsLinear() { // a vision lab can apply its table in software
		return nil
	}
	options := measure.Options{
		Planner:  calibration.Planner{Target: c.Target},
		Progress: c.progressAs("Finding the curves"),
	}
	record, err := c.measureNative(ctx, options)
	if err != nil {
		return err
	}
	results, err := measure.Derive(record)
	if err != nil {
		return err
	}
	if spectra, found := calibration.FindSpectra(results.Patches); found {
		c.spectra = &spectra
	}
	solution, err := c.solve(ctx, record)
	if err != nil {
		return err
	}
	if c.convertsRange {
		c.curves = solution.VideoRangeCurves(c.path.Rounds)
	} else {
		c.curves = solution.Curves(c.path.Rounds)
	}
	if c.path.Reaches {
		c.loaded = c.curves
	}
	return nil
}

// measureNative measures the display through a linear video LUT, in the range that the display expects.
func (c *calibrator) measureNative(ctx context.Context, options measure.Options) (*store.Record, error) {
	linear := c.curvesToLoad()
	if c.convertsRange {
		c.Settings.Layout.VideoRange = true
		defer func() { c.Settings.Layout.VideoRange = false }()
	}
	return c.step(ctx, stepCurves, linear, options)
}

func (c *calibrator) solve(ctx context.Context, record *store.Record) (*calibration.Solution, error) {
	results, err := measure.Derive(record)
	if err != nil {
		return nil, err
	}
	solution, err := c.Target.SolveMeasured(ctx, results)
	if err != nil {
		return nil, err
	}
	// A coarse backlight is left a little dim on purpose.
	const nearEnough = 0.98
	byChoice := c.retuned && solution.IsOnlyDim && solution.White.Y() > nearEnough*c.Target.Luminance
	if solution.Shortfall != "" && !byChoice && !slices.Contains(c.verdict.Notes, solution.Shortfall) {
		err = c.noteInVerdict(ctx, c.verdict, solution.Shortfall)
	}
	return solution, err
}

func (c *calibrator) makeProfile(ctx context.Context) (err error) {
	options := measure.Options{Planner: c.planner, Calibrated: c.loaded != nil, Progress: c.progressAs("Profiling")}
	if err := c.acquire(ctx, c.journal, c.curvesToLoad(), options); err != nil {
		return err
	}
	// The calibration's own report takes the usual name.
	var files []runs.File
	c.fitted, files, err = c.fitRun(ctx, []string{runs.ReadingsFile, runs.ModelFile, runs.ProfileFile, "profile.html"})
	if err != nil {
		return err
	}
	c.profile = files[slices.IndexFunc(files, func(f runs.File) bool { return f.Name == runs.ProfileFile })].Content
	if c.verdict.Files, err = c.save(ctx, files); err != nil {
		return err
	}
	// The profile is corrected for drift, but the curves cannot be.
	if drift := *c.fitted.Drift; drift > noticeableDrift && c.loaded != nil {
		return c.noteInVerdict(ctx, c.verdict, fmt.Sprintf("white drifted by %.1f ΔE00 after the curves were found; "+
			"let the display warm up first, as with --warmup auto", drift))
	}
	return nil
}

func (c *calibrator) verify(ctx context.Context) error {
	record, err := c.step(ctx, stepAfter, c.curvesToLoad(), measure.Options{
		Planner:    measure.List(calibration.Patches(true)),
		Calibrated: true,
		Progress:   c.progressAs("Verifying"),
	})
	if err != nil {
		return err
	}
	samples, err := samplesOf(record)
	if err != nil {
		return err
	}
	if c.parsedProfile, err = icc.ReadDisplay(c.profile); err != nil {
		return err
	}
	c.verdict.Profile = digest(c.profile)
	c.setAfter(c.Target.Assess(samples, c.parsedProfile, c.Limits))
	return nil
}

func (c *calibrator) setAfter(after *calibration.Assessment) {
	c.verdict.After = after
	c.verdict.Reached = c.Target.WithMeasuredWhite(after.White)
}

// conclude gives the desktop back, and says what the verdict alone does not.
func (c *calibrator) conclude(ctx context.Context) error {
	c.closeScreen()
	if c.loaded == nil && !c.cubeIsTheResult() && !c.verdict.After.Pass && c.verdict.After.ProfilePasses() {
		if err := c.noteInVerdict(ctx, c.verdict, "the profile is good, but without curves the display itself "+
			"misses the target; "+
			"use calibration.cube, or turn the display's own controls with tristim adjust"); err != nil {
			return err
		}
	}
	if c.retuned && c.verdict.Installed == nil {
		if err := c.noteInVerdict(ctx, c.verdict, "the monitor gets back its former settings; the results hold for "+
			platform.SpellSettings(c.tuned)+", which installing the profile sets"); err != nil {
			return err
		}
	}
	return c.noteUnjudged(ctx, c.verdict)
}
