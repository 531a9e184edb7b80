package displayjob

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// The steps of a calibration, as they are stored. The run's own readings are those of its profile.
const (
	stepBefore = "before"
	stepCurves = "curves"
	stepAfter  = "after"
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
	profile        []byte
}

// Calibrate finds curves for the target, profiles the display through them and
// verifies the two. If they pass and the settings say so, it installs them.
func (j Job) Calibrate(ctx context.Context, db *store.Store) (*Verdict, error) {
	s, err := j.newSession(ctx, db, runs.KindCalibrate)
	if err != nil {
		return nil, err
	}
	c := &calibrator{session: s}
	c.preflight = c.prepareInstall
	steps := []func(context.Context) error{
		c.measureBefore, c.findCurves, c.makeProfile, c.verify, c.install, c.saveCalibration,
	}
	err = c.perform(ctx, func(ctx context.Context) (runs.Summary, error) {
		c.verdict = c.newVerdict(c.Target.TargetSpec)
		for _, step := range steps {
			if err := step(ctx); err != nil {
				return runs.Summary{}, err
			}
		}
		return c.verdict.Summary, nil
	})
	return c.verdict, err
}

func (c *calibrator) prepareInstall(ctx context.Context) error {
	if !c.Settings.Calibration.Install {
		return nil
	}
	return c.lease.Prepare(ctx, c.Settings.Calibration.Via, c.Notes)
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
	record, err := c.step(ctx, stepCurves, c.curvesToLoad(), options)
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
	c.curves = solution.Curves(c.path.Rounds)
	if c.path.Reaches {
		c.loaded = c.curves
	}
	return nil
}

func (c *calibrator) solve(ctx context.Context, record *store.Record) (*calibration.Solution, error) {
	samples, err := samplesOf(record)
	if err != nil {
		return nil, err
	}
	model, err := calibration.Fit(ctx, samples)
	if err != nil {
		return nil, err
	}
	solution := c.Target.Solve(model)
	if solution.Shortfall != "" && !slices.Contains(c.verdict.Notes, solution.Shortfall) {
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
	c.closeScreen()
	samples, err := samplesOf(record)
	if err != nil {
		return err
	}
	profile, err := icc.ReadDisplay(c.profile)
	if err != nil {
		return err
	}
	target, limits := c.Target, c.Limits
	if c.loaded == nil { // nothing was done about the target, so only the profile is judged
		target = calibration.Target{}
		limits, _ = calibration.Tolerance{}.For(target.TargetSpec) // the default preset exists
		for key := range limits {
			limits[key] = cmp.Or(c.Limits[key], limits[key])
		}
	}
	c.verdict.After = target.Assess(samples, profile, limits)
	c.verdict.Profile = digest(c.profile)
	c.verdict.Reached = target.WithMeasuredWhite(c.verdict.After.White)
	return nil
}

func (c *calibrator) install(ctx context.Context) error {
	if !c.Settings.Calibration.Install {
		return nil
	}
	if !c.verdict.After.Pass {
		return c.noteInVerdict(ctx, c.verdict,
			"the new calibration is out of tolerance, so the display keeps the one that it had")
	}
	change, err := c.lease.Install(ctx, c.db, c.journal.ID(), c.now(), install.Installation{
		Calibration: platform.Calibration{Curves: c.loaded, Profile: c.profile},
		Name:        fmt.Sprintf("run %d of %s", c.journal.ID(), c.now().Format(time.DateOnly)),
		Via:         c.Settings.Calibration.Via,
	})
	if err != nil {
		return fmt.Errorf("the calibration passed, but installing it failed: %w; try tristim install %s",
			err, filepath.Join(c.folder(), runs.ProfileFile))
	}
	c.verdict.Installed = change.Methods
	c.verdict.SetCurrent(c.verdict.After)
	return nil
}
