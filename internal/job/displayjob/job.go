// Package displayjob holds the jobs on a display: measure, calibrate, verify,
// adjust, and making a colorimeter's correction. A job finds its devices in their
// tables, and knows no particular meter or screen.
package displayjob

import (
	"context"
	"errors"
	"fmt"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/format/cube"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// Job is work on a display. Once its run has begun, its errors are [*runs.StoppedError].
type Job struct {
	Settings settings.Display
	runs.Observer
	// Resume is the unfinished run to continue, if any.
	Resume *store.Record
	// StoreOnly writes the results to no folder, unless the settings name one.
	StoreOnly    bool
	MeterOptions meters.Options
	// Borrow takes the bare card from a login or lock screen, until somebody comes.
	Borrow bool
}

// plan is a job whose settings are parsed and whose devices are found. Nothing is open yet.
type plan struct {
	Job
	settings.ParsedDisplay
	kind   string
	meter  *meters.Source
	screen *screens.Source
	// planner chooses the profile's patches. It is nil for a job that makes no profile.
	planner measure.Planner
	// given is the calibration in the file that the settings name, if any.
	given *platform.Calibration
	// givenCube is set in its place if that file is a 3D LUT.
	givenCube *cube.LUT
}

// Check reports every setting that is wrong for a kind of run. It opens no device.
func (j Job) Check(ctx context.Context, kind string) error {
	_, err := j.resolve(ctx, kind)
	return err
}

func (j Job) resolve(ctx context.Context, kind string) (*plan, error) {
	j.Observer = j.WithDefaults()
	if kind == runs.KindCalibrate {
		j.Settings.Calibration = j.Settings.Calibration.WithDefaultTarget()
	}
	p := &plan{Job: j, kind: kind}
	var parseErr, plannerErr error
	deviceErr := p.findDevices()
	p.ParsedDisplay, parseErr = j.Settings.Parse()
	if kind == runs.KindMeasure || kind == runs.KindCalibrate {
		p.planner, plannerErr = j.profilePlanner(ctx)
	}
	methodsErr := install.CheckMethods(j.Settings.Calibration.Via)
	return p, errors.Join(deviceErr, parseErr, methodsErr, plannerErr, p.readGivenFile())
}

func (p *plan) findDevices() error {
	options := p.MeterOptions
	if p.Resume != nil && len(p.Resume.Readings) > 0 {
		// A run's readings must stay in the order of their times.
		if last := p.Resume.Readings[len(p.Resume.Readings)-1].Time; last.After(options.NotBefore) {
			options.NotBefore = last
		}
	}
	var meterErr, screenErr error
	p.meter, meterErr = meters.Find(p.Settings.Meter, options)
	p.screen, screenErr = screens.Find(p.Settings.Screen, p.Settings.Bits)
	if err := errors.Join(meterErr, screenErr); err != nil {
		return err
	}
	if err := p.screen.Face(p.meter); err != nil {
		return err
	}
	if p.Settings.Calibration.Install && !p.screen.HasOutput() {
		return p.screen.NotInstallable()
	}
	return nil
}

// readGivenFile reads the curves to measure through, or the profile to verify against.
func (p *plan) readGivenFile() (err error) {
	field := "curves"
	path := p.Settings.Curves
	if p.kind == runs.KindVerify {
		field = "profile"
		path = p.Settings.Calibration.Profile
	}
	if p.Settings.Calibration.CubeSource != "" && !cube.IsName(path) {
		return usage.Invalid("cube_source",
			"only a 3D LUT has a source; give a .cube as the profile, or leave this out")
	}
	if path == "" {
		return nil
	}
	if p.kind == runs.KindVerify && cube.IsName(path) {
		p.givenCube, err = cube.Read(path)
		return usage.InField(field, err)
	}
	given, err := install.ReadFile(path)
	if err == nil && p.kind == runs.KindVerify && given.Profile == nil {
		err = fmt.Errorf("%s has curves and no profile; give a display's .icc", path)
	}
	p.given = &given
	return usage.InField(field, err)
}

// ResumeLast makes the job continue the last unfinished run of a kind, with that run's settings.
// If patchesGiven, the job's patches must be the run's.
func (j *Job) ResumeLast(ctx context.Context, db *store.Store, kind string, patchesGiven bool) error {
	record, err := runs.LastUnfinished(ctx, db, kind)
	if errors.Is(err, runs.ErrNothingToResume) {
		return usage.InField("resume", fmt.Errorf("%w; start a new one", err))
	}
	if err != nil {
		return err
	}
	stored, err := runs.DisplaySettings(record.Run)
	if err != nil {
		return err
	}
	if patchesGiven && j.Settings.Patches != stored.Patches {
		return usage.Invalid("patches",
			"the unfinished run %d has the patches %s; leave the patches out to resume it, or start a new run",
			record.ID, stored.Patches)
	}
	j.Settings = j.Settings.Resuming(stored)
	j.Resume = record
	return nil
}

// CanResume reports whether a stored run is one that this job would begin as a run of that kind.
func (j Job) CanResume(run store.Run, kind string) bool {
	stored, err := runs.DisplaySettings(run)
	wanted := j.Settings.Calibration
	if kind == runs.KindCalibrate {
		wanted = wanted.WithDefaultTarget()
	}
	return err == nil && run.Kind == kind &&
		(kind == runs.KindVerify || stored.Patches == j.Settings.Patches) &&
		stored.Layout == j.Settings.Layout &&
		stored.SetsControls() == j.Settings.SetsControls() &&
		stored.Calibration.TargetSpec == wanted.TargetSpec &&
		stored.Calibration.Profile == wanted.Profile
}
