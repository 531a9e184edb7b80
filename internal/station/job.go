package station

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/tristim/tristim/internal/atomicfile"
	"github.com/tristim/tristim/internal/awake"
	"github.com/tristim/tristim/internal/dataset"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

const kindMeasure = "measure"

// Setup is what a measuring run was asked to do. It is stored with the run.
type Setup struct {
	Meter   string `json:"meter"`
	Screen  string `json:"screen"`
	Patches string `json:"patches"`
	// PatchFile settles how a file of patches is read.
	PatchFile dataset.Options `json:"patch_file,omitzero"`
	// Out is the folder for the results. By default it is named after the run.
	Out    string          `json:"out,omitempty"`
	Layout patterns.Layout `json:"layout"`
	Bits   int             `json:"bits,omitempty"`

	Target     float64       `json:"target"`
	MaxPatches int           `json:"max_patches"`
	MaxTime    time.Duration `json:"max_time_ns,omitempty"`

	Rest          time.Duration `json:"rest_ns,omitempty"`
	RestEvery     time.Duration `json:"rest_every_ns,omitempty"`
	AllowClipping bool          `json:"allow_clipping,omitempty"`
}

// DefaultSetup has all but the meter and the screen.
func DefaultSetup() Setup {
	return Setup{Patches: AutoPatches, Layout: patterns.DefaultLayout(), Target: 0.15, MaxPatches: 400, RestEvery: 30 * time.Second}
}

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
}

// StoppedError is why a run ended early. Its readings are in the store.
type StoppedError struct {
	Run      int64
	Readings int // of patches
	Err      error
}

func (e *StoppedError) Error() string { return e.Err.Error() }

func (e *StoppedError) Unwrap() error { return e.Err }

// LastUnfinished returns the latest measuring run that is not done, and its setup.
func LastUnfinished(ctx context.Context, db *store.Store) (*store.Record, Setup, error) {
	runs, err := db.Runs(ctx)
	if err != nil {
		return nil, Setup{}, err
	}
	runs = slices.DeleteFunc(runs, func(r store.Run) bool { return r.Kind != kindMeasure || r.State == store.Done })
	if len(runs) == 0 {
		return nil, Setup{}, errors.New("the store has no unfinished run; leave out --resume to start a new one")
	}
	// A false start must not hide the run that has the readings.
	i := max(slices.IndexFunc(runs, func(r store.Run) bool { return r.Patches > 0 || r.State != store.Failed }), 0)
	record, err := db.Record(ctx, runs[i].ID)
	if err != nil {
		return nil, Setup{}, err
	}
	setup, err := decodeSetup[Setup](record.Run)
	return record, setup, err
}

func decodeSetup[T Setup | importSetup](run store.Run) (setup T, err error) {
	if err := json.Unmarshal(run.Setup, &setup); err != nil {
		return setup, fmt.Errorf("the setup of run %d is damaged: %w", run.ID, err)
	}
	return setup, nil
}

// plan is a job with every name resolved, and nothing opened yet.
type plan struct {
	meter   meterSource
	screen  screenOpener
	planner measure.Planner
}

func (j *Job) resolve() (p plan, err error) {
	if err := j.Layout.Check(); err != nil {
		return p, UsageError{err}
	}
	var lastReading time.Time
	if j.Resume != nil && len(j.Resume.Readings) > 0 {
		lastReading = j.Resume.Readings[len(j.Resume.Readings)-1].Time
	}
	if p.meter, err = findMeter(j.Meter, lastReading); err != nil {
		return p, err
	}
	if p.screen, err = findScreen(j.Screen, j.Bits, p.meter); err != nil {
		return p, err
	}
	if j.Resume != nil && len(j.Resume.Planned) > 0 && j.Patches != AutoPatches {
		p.planner = measure.List(j.Resume.Planned) // its file need not be there any more
		return p, nil
	}
	p.planner, err = findPlanner(j.Setup, j.Notes)
	return p, err
}

// Run does the job. Once a run has begun, its errors are [*StoppedError].
func (j *Job) Run(ctx context.Context, db *store.Store) (*Outcome, error) {
	p, err := j.resolve()
	if err != nil {
		return nil, err
	}
	if err := j.checkOut(); err != nil {
		return nil, err
	}
	bench := measure.Bench{Reopen: p.meter.open, Clock: p.meter.clock}
	if bench.Meter, err = p.meter.open(ctx); err != nil {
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

// checkOut proves that the results can be written, before an hour is spent on them.
func (j *Job) checkOut() (err error) {
	if j.Out == "" {
		return atomicfile.Check("tristim-run")
	}
	if err := makeFolder(j.Out); err != nil {
		return err
	}
	for _, name := range resultNames {
		if err := atomicfile.Check(filepath.Join(j.Out, name)); err != nil {
			return err
		}
	}
	return nil
}

func makeFolder(path string) error {
	if err := os.MkdirAll(path, 0o777); err != nil { //nolint:gosec // results are for sharing; the umask applies
		return fmt.Errorf("cannot make the output folder (%w); choose another with --out", err)
	}
	return nil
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
