package displayjob

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/tuning"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/measure"
)

const (
	// controlsFile is kept with a run, so that a resumed run has the monitor as its readings did.
	controlsFile = "controls.json"
	// changedControl is a monitor that no longer has the settings of its calibration.
	changedControl measure.WarningKind = "changed_control"
)

// openControls also asks for the monitor's hours of use. It fails unless the monitor answers.
func (s *session) openControls(ctx context.Context) (platform.Controls, error) {
	controls, err := s.lease.Controls()
	if err == nil {
		_, err = controls.Get(ctx, platform.Brightness)
	}
	if err != nil && !errors.Is(err, platform.ErrNoControl) {
		return nil, fmt.Errorf("the monitor's controls cannot be reached: %w", err)
	}
	s.monitorHours = controls.Hours(ctx)
	return controls, nil
}

// tune sets the monitor's controls for the target, through a linear video LUT.
func (s *session) tune(ctx context.Context, controls platform.Controls) (tuning.Result, error) {
	s.Progress(measure.Progress{Stage: "Setting the monitor's controls"})
	if err := s.loadLinear(ctx); err != nil {
		return tuning.Result{}, err
	}
	goal := tuning.Goal{Luminance: s.Target.Luminance}
	if white, chosen := s.Target.WhiteAt(1); chosen {
		goal.White = white.Chromaticity()
	}
	read := func(ctx context.Context, rgb colour.RGB, wait time.Duration) (colour.XYZ, error) {
		if s.Showing != nil {
			s.Showing(rgb)
		}
		return s.spotRead(ctx, rgb, wait)
	}
	return tuning.Tune(ctx, tuning.Bench{Controls: controls, Read: read, Clock: s.meter.Clock}, goal)
}

func (s *session) loadLinear(ctx context.Context) error {
	if s.videoLUT() == nil {
		return nil
	}
	if err := s.lease.SaveVideoLUT(ctx); err != nil {
		return err
	}
	return s.videoLUT().SetCurves(ctx, tone.Linear())
}

// setControls has the monitor do what it can of the calibration. The curves do the rest, or all if it does not answer.
func (c *calibrator) setControls(ctx context.Context) error {
	if !c.Settings.SetsControls() {
		return c.keepInstalledControls(ctx)
	}
	result, resumed := c.storedTuning(ctx)
	controls, err := c.openControls(ctx)
	switch {
	case err != nil && len(result.Settings) > 0: // the run's readings need them
		return err
	case err != nil:
		err = c.noteInVerdict(ctx, c.verdict, err.Error()+". The curves do all the work")
	case resumed:
		err = c.lease.SetControls(ctx, result.Settings)
	default:
		result, err = c.tuneInRange(ctx, controls)
	}
	if err != nil {
		return err
	}
	c.tuned = result.Settings
	c.verdict.Controls = c.tuned
	c.verdict.MonitorHours = c.monitorHours
	if c.retuned = c.lease.FormerControls() != nil; c.retuned && c.Settings.WarmUp.UntilStable {
		c.warm = false // a backlight takes time to settle
	}
	for _, note := range result.Notes {
		err = errors.Join(err, c.noteInVerdict(ctx, c.verdict, note))
	}
	encoded, _ := json.Marshal(result) // it is numbers and text
	return errors.Join(err, c.journal.Keep(ctx, controlsFile, encoded))
}

func (c *calibrator) storedTuning(ctx context.Context) (result tuning.Result, found bool) {
	data, err := c.db.File(ctx, c.journal.ID(), controlsFile)
	return result, err == nil && json.Unmarshal(data, &result) == nil
}

// tuneInRange sends the range that the display expects, as the curves will.
func (c *calibrator) tuneInRange(ctx context.Context, controls platform.Controls) (tuning.Result, error) {
	if c.convertsRange {
		c.Settings.Layout.VideoRange = true
		defer func() { c.Settings.Layout.VideoRange = false }()
	}
	return c.tune(ctx, controls)
}

// keepInstalledControls is for a run that sets none. It goes on recording those of the installed calibration, as the
// monitor now has them. On a display's first calibration it suggests them instead, if the monitor answers.
func (c *calibrator) keepInstalledControls(ctx context.Context) error {
	installed, err := c.lease.Installation(ctx, c.db)
	if err != nil || c.lease == nil || installed != nil && installed.Controls == nil {
		return err
	}
	controls, err := c.lease.Controls()
	if err != nil {
		return nil //nolint:nilerr // they were not asked for
	}
	if installed == nil {
		if _, err := controls.Get(ctx, platform.Brightness); err == nil {
			c.Notes("this monitor's own controls can be set too, which keeps more of its contrast and grey levels; " +
				"to have that done, set controls to auto")
		}
		return nil
	}
	for _, s := range installed.Controls {
		if level, err := controls.Get(ctx, s.Control); err == nil {
			c.tuned = append(c.tuned, platform.Setting{Control: s.Control, Value: level.Value})
		}
	}
	return nil
}

// checkControls compares the monitor's settings with those that go with the profile. A profile on trial gets its
// own for the verification, and the installed one gets them back for good if the job sets controls.
func (v *verifier) checkControls(ctx context.Context, verdict *Verdict) error {
	wanted, onTrial, err := v.wantedControls(ctx)
	if err != nil || wanted == nil {
		return err
	}
	controls, err := v.openControls(ctx)
	var change string
	if err == nil {
		change, err = install.Changed(ctx, controls, wanted)
	}
	verdict.MonitorHours = v.monitorHours
	switch {
	case err != nil:
		return errors.Join(ctx.Err(), v.noteInVerdict(ctx, verdict, err.Error()+". Its settings are not checked"))
	case change == "":
		return nil
	case onTrial:
		return errors.Join(v.lease.SetControls(ctx, wanted), v.noteInVerdict(ctx, verdict,
			"the monitor has this profile's settings only for the verification: "+platform.SpellSettings(wanted)))
	case !v.Settings.SetsControls():
		verdict.Warnings = append(verdict.Warnings, measure.Warning{
			Kind: changedControl,
			Text: change + "; a verification with controls set to auto puts that back",
		})
		return nil
	}
	if err := v.lease.SetControls(ctx, wanted); err != nil {
		return err
	}
	return errors.Join(v.lease.KeepControls(ctx), v.noteInVerdict(ctx, verdict, change+"; that has been put back"))
}

func (v *verifier) wantedControls(ctx context.Context) (settings []platform.Setting, onTrial bool, err error) {
	if v.given != nil && !v.installed {
		settings, err = v.lease.ControlsFor(ctx, v.db, v.given.Profile)
		return settings, true, err
	}
	installed, err := v.lease.Installation(ctx, v.db)
	if installed == nil {
		return nil, false, err
	}
	return slices.Clone(installed.Controls), false, err
}

// adjustByItself sets the controls for good.
func (s *session) adjustByItself(ctx context.Context) error {
	controls, err := s.openControls(ctx)
	if err != nil {
		return err
	}
	result, err := s.tune(ctx, controls)
	if err != nil {
		return err
	}
	for _, note := range result.Notes {
		s.Notes(note)
	}
	if former := s.lease.FormerControls(); former != nil {
		s.Notes(fmt.Sprintf("the monitor now has %s; it had %s",
			platform.SpellSettings(result.Settings), platform.SpellSettings(former)))
	}
	return s.lease.KeepControls(ctx)
}
