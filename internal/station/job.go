package station

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/tristim/tristim/internal/awake"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

const kindMeasure = "measure"

// Job characterises a display: it checks, measures, fits and writes the results.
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
	Ask         Ask
}

// StoppedError is why a run ended early. Its readings are in the store.
type StoppedError struct {
	Run      int64
	Readings int // of patches
	Err      error
}

func (e *StoppedError) Error() string { return e.Err.Error() }

func (e *StoppedError) Unwrap() error { return e.Err }

// plan is a job with every name resolved, and nothing opened yet.
type plan struct {
	meter   meterSource
	screen  screenOpener
	planner measure.Planner
}

func (j *Job) resolve(ctx context.Context) (p plan, err error) {
	if err := j.Layout.Check(); err != nil {
		return p, UsageError{err}
	}
	var lastReading time.Time
	if j.Resume != nil && len(j.Resume.Readings) > 0 {
		lastReading = j.Resume.Readings[len(j.Resume.Readings)-1].Time
	}
	if p.meter, err = findMeter(j.MeterSetup, lastReading); err != nil {
		return p, err
	}
	if p.screen, err = findScreen(j.Screen, j.Bits, p.meter); err != nil {
		return p, err
	}
	if j.Resume != nil && len(j.Resume.Planned) > 0 && j.Patches != AutoPatches {
		p.planner = measure.List(j.Resume.Planned) // its file need not be there any more
		return p, nil
	}
	p.planner, err = findPlanner(ctx, j.Setup, j.Notes)
	return p, err
}

// Run does the job. Once a run has begun, its errors are [*StoppedError].
func (j *Job) Run(ctx context.Context, db *store.Store) (*Outcome, error) {
	p, err := j.resolve(ctx)
	if err != nil {
		return nil, err
	}
	if err := j.checkOut(); err != nil {
		return nil, err
	}
	bench := measure.Bench{Reopen: p.meter.open, Clock: p.meter.clock}
	if bench.Meter, err = p.meter.start(ctx, db, j.Ask); err != nil {
		return nil, err
	}
	if bench.Screen, err = p.screen(ctx, j.Notes); err != nil {
		return nil, errors.Join(err, bench.Meter.Close())
	}
	journal, err := j.openJournal(ctx, db, bench.Clock.Now())
	if err != nil {
		return nil, errors.Join(err, bench.Meter.Close(), bench.Screen.Close())
	}

	var outcome *Outcome
	if err = j.acquire(ctx, bench, journal, p); err == nil {
		j.Progress(measure.Progress{Stage: "Fitting"})
		outcome, err = Deliver(ctx, db, journal.ID(), cmp.Or(j.Out, fmt.Sprint("tristim-run-", journal.ID())))
	}
	if err != nil {
		return nil, stop(ctx, db, journal, err, bench.Clock.Now())
	}
	return outcome, journal.End(ctx, store.Done, "", bench.Clock.Now())
}

func (j *Job) openJournal(ctx context.Context, db *store.Store, now time.Time) (*store.Journal, error) {
	if j.Resume != nil {
		j.Notes(fmt.Sprintf("resuming run %d, which has %d patches so far", j.Resume.ID, j.Resume.Patches))
		return db.Resume(ctx, j.Resume.ID)
	}
	stored := j.Setup
	if absolute, err := filepath.Abs(j.Out); err == nil && j.Out != "" {
		stored.Out = absolute // the run may be resumed from another folder
	}
	setup, err := json.Marshal(stored)
	if err != nil {
		return nil, err
	}
	return db.Begin(ctx, kindMeasure, setup, now)
}

// acquire closes the meter and the screen, so the desktop is back during the fit.
func (j *Job) acquire(ctx context.Context, bench measure.Bench, journal *store.Journal, p plan) error {
	defer bench.Screen.Close()
	if p.meter.display == nil {
		hold := awake.Ask(ctx)
		defer hold.Release()
		if !hold.Suspend {
			j.Notes("no D-Bus service would hold off suspend; make sure that this machine stays awake")
		}
	}
	return measure.Run(ctx, bench, journal, measure.Options{
		Planner: p.planner, Layout: j.Layout, WarmUp: j.WarmUp, UntilStable: j.UntilStable, Rest: j.Rest, RestEvery: j.RestEvery,
		Patience: j.Patience, AllowClipping: j.AllowClipping, Progress: j.Progress, Notes: j.Notes,
	})
}

func stop(ctx context.Context, db *store.Store, journal *store.Journal, cause error, now time.Time) error {
	state, message := store.Failed, cause.Error()
	if ctx.Err() != nil {
		state, message, cause = store.Interrupted, "", ctx.Err()
	}
	// On a full disk this fails too. The run then shows as interrupted, which is as good.
	_ = journal.End(ctx, state, message, now)
	run, _ := db.Run(context.WithoutCancel(ctx), journal.ID())
	return &StoppedError{journal.ID(), run.Patches, cause}
}
