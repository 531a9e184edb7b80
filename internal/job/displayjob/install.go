package displayjob

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// desktopDelay is how long a desktop is given to act on a new profile.
const desktopDelay = 2 * time.Second

// errWrongOnDesktop undoes an installation whose light is out of tolerance.
var errWrongOnDesktop = errors.New("the installed calibration is out of tolerance")

func (c *calibrator) prepareInstall(ctx context.Context) error {
	if !c.Settings.Calibration.Install {
		return nil
	}
	return c.lease.Prepare(ctx, c.Settings.Calibration.Via, c.Notes)
}

// install keeps the calibration only if the display is in tolerance once the desktop has it.
func (c *calibrator) install(ctx context.Context) error {
	if !c.Settings.Calibration.Install {
		return nil
	}
	// A compositor that applies the profile may bring the greys to the target, which only measuring can tell.
	worthTrying := c.verdict.After.Pass || c.lease.AppliesProfile() && c.verdict.After.ProfilePasses()
	if !worthTrying {
		return c.noteInVerdict(ctx, c.verdict,
			"the new calibration is out of tolerance, so the display keeps the one that it had")
	}
	var confirmErr error
	change, err := c.lease.Install(ctx, c.db, c.journal.ID(), c.now(), install.Installation{
		Calibration: platform.Calibration{Curves: c.loaded, Profile: c.profile},
		Name:        fmt.Sprintf("run %d of %s", c.journal.ID(), c.now().Format(time.DateOnly)),
		Via:         c.Settings.Calibration.Via,
		Controls:    c.tuned,
	}, func() error {
		confirmErr = c.confirm(ctx)
		return confirmErr
	})
	switch {
	case errors.Is(confirmErr, errWrongOnDesktop):
		return c.noteInVerdict(ctx, c.verdict, "once installed, the calibration was out of tolerance on the desktop, "+
			"so the display has back the one that it had; check the desktop's own colour settings")
	case confirmErr != nil:
		return confirmErr
	case err != nil:
		return fmt.Errorf("the calibration passed, but installing it failed: %w; try tristim install %s",
			err, filepath.Join(c.folder(), runs.ProfileFile))
	}
	c.verdict.Installed = change.Methods
	c.verdict.SetCurrent(c.verdict.After)
	return nil
}

// confirm measures the installed calibration as an ordinary window's pixels, with whatever the desktop has loaded.
func (c *calibrator) confirm(ctx context.Context) error {
	if err := c.useDesktopPath(ctx); err != nil {
		return err
	}
	if err := c.meter.Clock.Sleep(ctx, desktopDelay); err != nil {
		return err
	}
	curves, err := c.curvesPastNightLight(ctx)
	if err != nil {
		return err
	}
	name, err := c.unusedStepName(ctx, stepInstalled)
	if err != nil {
		return err
	}
	record, err := c.step(ctx, name, curves, measure.Options{
		Planner:    measure.List(calibration.Patches(false)),
		Calibrated: true,
		Progress:   c.progressAs("Checking the desktop"),
	})
	if err != nil {
		return err
	}
	samples, err := samplesOf(record)
	if err != nil {
		return err
	}
	if c.lease.AppliesProfile() { // the profile no longer predicts what a window's pixels give
		c.setAfter(c.Target.Assess(samples, nil, c.Limits).WithProfileChecksOf(c.verdict.After))
	} else if desktop := c.Target.Assess(samples, c.parsedProfile, c.Limits); !desktop.Pass {
		c.setAfter(desktop)
	}
	if !c.verdict.After.Pass {
		return errWrongOnDesktop
	}
	return nil
}

// curvesPastNightLight returns the calibration's curves if the desktop has put night light on top of them, and
// otherwise nil. Night light passes, so it is no reason to lose a calibration that ran at night.
func (c *calibrator) curvesPastNightLight(ctx context.Context) (curves *tone.Curves, err error) {
	loaded, err := c.lease.Loaded(ctx)
	if err != nil || !install.IsNightLight(loaded.Curves, c.loaded) {
		return curves, err
	}
	return c.loaded.OrLinear(), c.noteInVerdict(ctx, c.verdict,
		"the desktop's night light is on; the display is in tolerance only while it is off")
}

// unusedStepName keeps a resumed run from judging its installation by the readings of an earlier try.
func (c *calibrator) unusedStepName(ctx context.Context, name string) (string, error) {
	steps, err := c.db.Find(ctx, store.Filter{Parent: c.journal.ID()})
	tries := slices.DeleteFunc(steps, func(step store.Run) bool { return !strings.HasPrefix(step.Kind, name) })
	if len(tries) > 0 {
		name = fmt.Sprint(name, " ", len(tries)+1)
	}
	return name, err
}

// useDesktopPath has the screen stop bypassing whatever the desktop does to other windows.
func (s *session) useDesktopPath(ctx context.Context) error {
	if screen, ok := s.bench.Screen.(platform.DesktopPath); ok {
		return screen.UseDesktopPath(ctx)
	}
	return nil
}
