package station

import (
	"context"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// The kinds of run that a job on a display makes.
const (
	KindMeasure   = "measure"
	KindCalibrate = "calibrate"
	KindVerify    = "verify"
)

// Job is work on a display. Once its run has begun, its errors are [*StoppedError].
type Job struct {
	Setup
	// Resume is the unfinished run to continue, if any.
	Resume *store.Record
	// These are as in [measure.Options]. Both callbacks are required.
	WarmUp      time.Duration
	UntilStable bool
	Patience    time.Duration
	Progress    func(measure.Progress)
	Notes       func(string)

	Ask     Ask
	Showing func(colour.RGB)
	// Began, if set, is told the run's number as soon as it is in the store.
	Began func(run int64)
	// Now, if set, is when a simulation begins, and Simulate may change its panel.
	Now      time.Time
	Simulate func(*sim.Panel)
}

// StoppedError is why a run ended early. Its readings are in the store.
type StoppedError struct {
	Run      int64
	Readings int // of patches
	Err      error
}

func (e *StoppedError) Error() string { return e.Err.Error() }

func (e *StoppedError) Unwrap() error { return e.Err }

// Run characterises the display: it checks, measures, fits and writes the results.
func (j *Job) Run(ctx context.Context, db *store.Store) (outcome *fit.Result, err error) {
	r, err := j.newRig(db, KindMeasure)
	if err != nil {
		return nil, err
	}
	planner, err := j.planner(ctx)
	if err != nil {
		return nil, err
	}
	var curves *tone.Curves
	if j.Curves != "" {
		given, err := install.ReadFile(j.Curves)
		if err != nil {
			return nil, err
		}
		curves = given.Curves.OrLinear()
	}
	err = r.perform(ctx, func() (Summary, error) {
		if err := r.acquire(ctx, r.journal, curves, measure.Options{Planner: planner, Calibrated: curves != nil}); err != nil {
			return Summary{}, err
		}
		r.closeScreen() // the desktop is back during the fit
		if outcome, err = r.deliver(ctx); err != nil {
			return Summary{}, err
		}
		return summaryOf(outcome), keepFiles(ctx, r.journal, outcome.Files)
	})
	return outcome, err
}

func (j *Job) planner(ctx context.Context) (measure.Planner, error) {
	if j.Resume != nil && len(j.Resume.Planned) > 0 && j.Patches != AutoPatches {
		return measure.List(j.Resume.Planned), nil // its file need not be there any more
	}
	return findPlanner(ctx, j.Setup, j.Notes)
}
