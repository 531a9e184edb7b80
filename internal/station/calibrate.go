package station

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// The steps of a calibration. The run's own readings are those of its profile.
const stepBefore, stepCurves, stepAfter = "before", "curves", "after"

const noticeableDrift = 0.3 // ΔE00

// calibrator is a calibration under way.
type calibrator struct {
	*rig
	aim      calibration.Target
	limits   calibration.Limits
	profiler measure.Planner

	verdict Verdict
	path    measure.VideoPath
	// curves is nil if none were looked for, and loaded if none reach the glass.
	curves, loaded *tone.Curves
	spectra        *calibration.Spectra
	outcome        *fit.Result
	profile        []byte
}

// Calibrate finds curves for the target, profiles the display through them,
// verifies the two, and if they pass and the goal says so, installs them.
func (j *Job) Calibrate(ctx context.Context, db *store.Store) (_ *Verdict, err error) {
	j.Goal = j.Goal.withDefaults()
	c := &calibrator{}
	if c.rig, err = j.newRig(db, KindCalibrate); err != nil {
		return nil, err
	}
	if c.profiler, err = j.planner(ctx); err != nil {
		return nil, err
	}
	c.aim, _ = j.Goal.Parse() // the rig has checked both
	c.limits, _ = j.Goal.Tolerance.For(j.Goal.TargetSpec)
	c.check = c.checkInstalling
	err = c.perform(ctx, func() (Summary, error) {
		c.verdict = c.newVerdict(j.Goal.TargetSpec)
		for _, step := range []func(context.Context) error{c.lookBefore, c.findCurves, c.makeProfile, c.verify, c.install, c.write} {
			if err := step(ctx); err != nil {
				return Summary{}, err
			}
		}
		return c.verdict.Summary, nil
	})
	return &c.verdict, err
}

func (c *calibrator) checkInstalling(ctx context.Context) error {
	if !c.Goal.Install {
		return nil
	}
	if c.seat == nil {
		return usage.Errorf("nothing can be installed on the screen %q; use x11[:OUTPUT], or calibrate without installing", c.Screen)
	}
	return c.seat.Prepare(ctx, c.Goal.Via, c.Notes)
}

// remark is a note that the result repeats.
func (c *calibrator) remark(ctx context.Context, text string) error {
	c.verdict.Notes = append(c.verdict.Notes, text)
	return c.note(ctx, text)
}

// lookBefore measures the display as it was found, and proves its video LUT.
func (c *calibrator) lookBefore(ctx context.Context) error {
	// Video levels are for players and LUT boxes, which take the 3D LUT.
	options := measure.Options{Planner: measure.List(calibration.Patches(false)), ProveVideoLUT: !c.Layout.VideoRange, Calibrated: true, Progress: c.titled("Before calibrating")}
	record, err := c.step(ctx, stepBefore, nil, options)
	if err != nil {
		return err
	}
	samples, err := samplesOf(record)
	if err != nil {
		return err
	}
	c.verdict.Before, c.path = c.aim.Assess(samples, nil, c.limits), measure.ProvenPath(record)
	c.verdict.leftAs(c.verdict.Before)
	switch {
	case !c.path.Reaches:
		cause := "no video LUT reaches this display"
		if c.Layout.VideoRange {
			cause = "the video LUT is not used with video levels"
		}
		return c.remark(ctx, cause+", so it is characterised as it is; calibration.cube brings Rec. 709 to the target, in a program or a LUT box")
	case c.path.Rounds:
		return c.remark(ctx, "the video LUT is rounded to 8 bits on its way, so each grey gets the whole codes that come nearest")
	}
	return nil
}

// through returns the curves to measure through. Even a video LUT that does
// nothing is made linear, or the profile would carry what it holds.
func (c *calibrator) through() *tone.Curves {
	if c.seat == nil || c.Layout.VideoRange {
		return nil
	}
	return c.loaded.OrLinear()
}

func (c *calibrator) findCurves(ctx context.Context) error {
	if !c.path.Reaches && !c.aim.IsLinear() { // a vision lab can apply its table in software
		return nil
	}
	record, err := c.step(ctx, stepCurves, c.through(), measure.Options{Planner: calibration.Planner{Target: c.aim}, Progress: c.titled("Finding the curves")})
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
	if c.curves = solution.Curves(c.path.Rounds); c.path.Reaches {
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
	solution := c.aim.Solve(model)
	if solution.Shortfall != "" && !slices.Contains(c.verdict.Notes, solution.Shortfall) {
		err = c.remark(ctx, solution.Shortfall)
	}
	return solution, err
}

func (c *calibrator) makeProfile(ctx context.Context) (err error) {
	if err := c.acquire(ctx, c.journal, c.through(), measure.Options{Planner: c.profiler, Calibrated: c.loaded != nil, Progress: c.titled("Profiling")}); err != nil {
		return err
	}
	if c.outcome, err = c.deliver(ctx); err != nil {
		return err
	}
	// The profile is corrected for drift, but the curves cannot be.
	if drift := *c.outcome.Drift; drift > noticeableDrift && c.loaded != nil {
		if err := c.remark(ctx, fmt.Sprintf("white drifted by %.1f ΔE00 after the curves were found; let the display warm up first, as with --warmup auto", drift)); err != nil {
			return err
		}
	}
	// The calibration's own report takes the usual name.
	if err := os.Rename(c.inFolder("report.html"), c.inFolder("profile.html")); err != nil {
		return err
	}
	c.verdict.Files = append(slices.DeleteFunc(c.outcome.Files, func(path string) bool { return path == c.inFolder("report.html") }), c.inFolder("profile.html"))
	c.profile, err = os.ReadFile(c.inFolder("profile.icc"))
	return err
}

func (r *rig) inFolder(name string) string { return filepath.Join(r.folder(), name) }

func (c *calibrator) verify(ctx context.Context) error {
	record, err := c.step(ctx, stepAfter, c.through(), measure.Options{Planner: measure.List(calibration.Patches(true)), Calibrated: true, Progress: c.titled("Verifying")})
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
	aim, limits := c.aim, c.limits
	if c.loaded == nil { // nothing was done about the target, so only the profile is judged
		aim = calibration.Target{}
		limits, _ = calibration.Tolerance{}.For(aim.TargetSpec)
		for key := range limits {
			limits[key] = cmp.Or(c.limits[key], limits[key])
		}
	}
	c.verdict.After = aim.Assess(samples, profile, limits)
	c.verdict.Profile, c.verdict.Reached = digest(c.profile), aim.WithMeasuredWhite(c.verdict.After.White)
	return nil
}

func digest(profile []byte) string { return fmt.Sprintf("%x", sha256.Sum256(profile)) }

func (c *calibrator) install(ctx context.Context) error {
	if !c.Goal.Install {
		return nil
	}
	if !c.verdict.After.Pass {
		return c.remark(ctx, "the new calibration is out of tolerance, so the display keeps the one that it had")
	}
	name := fmt.Sprintf("run %d of %s", c.journal.ID(), c.now().Format(time.DateOnly))
	done, err := c.seat.Install(ctx, c.db, c.journal.ID(), c.now(), install.Installation{Calibration: desktop.Calibration{Curves: c.loaded, Profile: c.profile}, Name: name, Via: c.Goal.Via})
	if err != nil {
		return fmt.Errorf("the calibration passed, but installing it failed: %w; try tristim install %s", err, c.inFolder("profile.icc"))
	}
	c.verdict.Installed = done.Ways
	c.verdict.leftAs(c.verdict.After)
	return nil
}
