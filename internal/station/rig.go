package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform/inhibit"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// rig is a job's devices and its run, from opening them to giving them back.
type rig struct {
	*Job
	db         *store.Store
	kind       string
	source     meterSource
	openScreen screenOpener
	// check, if set, has the last word before a run begins, when the seat is open.
	check func(context.Context) error

	// bench holds the meter from the first step to the last, so that no other run can take it between two.
	bench   measure.Bench
	seat    *install.Held // nil if the screen is not this machine's
	journal *store.Journal
	warm    bool
	// simulated is true of an emulator on a port, too.
	simulated bool
}

// newRig resolves the job's names, and opens nothing yet.
func (j *Job) newRig(db *store.Store, kind string) (r *rig, err error) {
	if err := j.Layout.Check(); err != nil {
		return nil, usage.Mark(err)
	}
	if err := j.Goal.Check(); err != nil {
		return nil, err
	}
	r, notBefore := &rig{Job: j, db: db, kind: kind}, j.Now
	if j.Resume != nil && len(j.Resume.Readings) > 0 {
		notBefore = slices.MaxFunc([]time.Time{j.Now, j.Resume.Readings[len(j.Resume.Readings)-1].Time}, time.Time.Compare)
	}
	if r.source, err = findMeter(j.MeterSetup, notBefore); err != nil {
		return nil, err
	}
	if r.source.display != nil && j.Simulate != nil {
		j.Simulate(&r.source.display.Panel)
	}
	r.openScreen, err = findScreen(j.Screen, j.Bits, r.source)
	return r, err
}

// perform does the work as a run in the store. Whatever happens, the display
// gets back what it had, unless the work has installed something.
func (r *rig) perform(ctx context.Context, work func() (Summary, error)) (err error) {
	defer r.closeDevices()
	if err := r.open(ctx); err != nil {
		return errors.Join(err, r.seat.Release(ctx))
	}
	if r.Began != nil {
		r.Began(r.journal.ID())
	}
	if r.source.display == nil {
		hold := inhibit.Acquire(ctx)
		defer hold.Release()
		if !hold.Suspend {
			r.Notes("no D-Bus service would hold off suspend; make sure that this machine stays awake")
		}
	}
	summary, err := work()
	if err = errors.Join(err, r.seat.Release(ctx)); err == nil {
		err = summary.keep(ctx, r.journal)
	}
	if err != nil {
		return stop(ctx, r.db, r.journal, err, r.now())
	}
	return r.journal.End(ctx, store.Done, "", r.now())
}

func (r *rig) now() time.Time { return r.source.clock.Now() }

// open checks all that the job needs before anything is shown.
func (r *rig) open(ctx context.Context) (err error) {
	if r.kind != KindVerify || r.Out != "" {
		if err := checkResults(r.Out); err != nil {
			return err
		}
	}
	if err := r.openDevices(ctx); err != nil {
		return err
	}
	return r.openJournal(ctx)
}

func (r *rig) openDevices(ctx context.Context) (err error) {
	if kind, _, _ := strings.Cut(r.Screen, ":"); kind == "sim" {
		if r.bench.Screen, err = r.openScreen(ctx, r.Notes); err == nil {
			r.seat, err = install.HoldSimulated(ctx, r.db, r.source.display.Panel.Name, r.bench.Screen)
		}
	} else if kind == "x11" {
		r.seat, err = install.Hold(ctx, r.db, r.Screen, r.Notes)
	}
	if err == nil && r.check != nil {
		err = r.check(ctx)
	}
	if err != nil {
		return err
	}
	if r.bench.Meter, err = r.source.start(ctx, r.db, r.Ask); err != nil {
		return err
	}
	r.simulated = sim.Marked(r.bench.Meter.Identity().Serial)
	if r.bench.Screen == nil {
		if r.bench.Screen, err = r.openScreen(ctx, r.Notes); err != nil {
			r.bench.Screen = nil
		}
	}
	return err
}

func (r *rig) openJournal(ctx context.Context) (err error) {
	if r.Resume != nil {
		r.Notes(fmt.Sprintf("resuming run %d, which has %d patches so far", r.Resume.ID, r.Resume.Patches))
		r.journal, err = r.db.Resume(ctx, r.Resume.ID)
		return err
	}
	setup, err := r.stored()
	if err == nil {
		r.journal, err = r.db.Begin(ctx, r.kind, setup, r.now())
	}
	return err
}

func (r *rig) closeScreen() {
	if r.bench.Screen != nil {
		_ = r.bench.Screen.Close() // nothing is left to lose
		r.bench.Screen = nil
	}
}

func (r *rig) closeDevices() {
	r.closeScreen()
	_ = r.bench.Close() // its readings are stored
}

func (r *rig) folder() string { return cmp.Or(r.Out, fmt.Sprint("tristim-run-", r.journal.ID())) }

func (r *rig) deliver(ctx context.Context) (*fit.Result, error) {
	r.Progress(measure.Progress{Stage: "Fitting"})
	return Deliver(ctx, r.db, r.journal.ID(), r.folder())
}

// keepFiles puts a run's results in the store too, where the daemon's page, a
// backup and the fleet find them.
func keepFiles(ctx context.Context, journal *store.Journal, paths []string) error {
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err == nil {
			err = journal.Keep(ctx, filepath.Base(path), content)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// note is told now, and kept with the run.
func (r *rig) note(ctx context.Context, text string) error {
	r.Notes(text)
	return r.journal.Note(ctx, store.Note{Time: r.now(), Text: text})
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
