package daemon

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/alert"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/job"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// running is a job under way.
type running struct {
	resources resources
	stop      context.CancelCauseFunc
	progress  api.Progress
	estimator runs.Estimator
}

var errCancelled = errors.New("it was cancelled")

// launch starts a job. The caller holds the lock.
func (d *Daemon) launch(ctx context.Context, j *jobState, c *config.Job) {
	jobContext, stop := context.WithCancelCause(ctx)
	j.running = &running{
		resources: resourcesOf(d.config, c),
		stop:      stop,
		progress:  api.Progress{Stage: "Starting", Run: j.Pending.Run},
	}
	whole, pending := d.config, *j.Pending
	d.log.Info("job started", "job", j.name, "reason", pending.Reason)
	d.Fire()
	if c.Idle > 0 && !pending.AtOnce && c.Booth == "" {
		d.work.Go(func() { d.cancelOnUserInput(jobContext, stop) })
	}
	d.work.Go(func() {
		defer releaseMemory()
		defer stop(nil)
		run, err := d.execute(jobContext, whole, j, pending.Run)
		if err != nil && jobContext.Err() != nil {
			err = context.Cause(jobContext)
		}
		defer d.wakeScheduler()
		d.mutex.Lock()
		defer d.mutex.Unlock()
		// A stop is no fault of the job's, which stays pending.
		j.running = nil
		if err == nil || ctx.Err() == nil {
			d.conclude(ctx, j, c, run, err)
		}
	})
}

// releaseMemory hands back what a fit or a profile took, which an idle process
// would otherwise keep. Pools are emptied only by a second collection.
func releaseMemory() {
	runtime.GC()
	debug.FreeOSMemory()
}

// cancelOnUserInput stops a job at the first input after its start.
func (d *Daemon) cancelOnUserInput(ctx context.Context, stop context.CancelCauseFunc) {
	start := time.Now()
	ticker := time.NewTicker(time.Second / 2)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if elapsed := time.Since(start); d.env.Idle(ctx) < elapsed {
			stop(platform.ErrUserBack)
		}
	}
}

// execute runs a job, and returns its finished run.
func (d *Daemon) execute(ctx context.Context, c *config.Config, j *jobState, resume int64) (_ store.Run, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			d.log.Error("internal error", "job", j.name, "stack", string(debug.Stack()))
			err = fmt.Errorf("internal error: %v; please report it, with the log", cause)
		}
	}()
	id := resume
	work := job.Options{Observer: d.newObserver(j), Prepare: d.env.Prepare}
	if record, err := d.db.Record(ctx, resume); err == nil {
		if record.State == store.Done { // and then came a crash, before that was noted
			return record.Run, nil
		}
		work.Resume = record
	}
	work.Began = func(run int64) {
		id = run
		d.update(j, func(r *running) {
			r.progress.Run, j.Pending.Run = run, run
			d.save(ctx, j)
		})
	}
	if _, err := job.Run(ctx, d.db, c, j.name, work); err != nil {
		return store.Run{ID: id}, err
	}
	return d.db.Run(context.WithoutCancel(ctx), id)
}

func (d *Daemon) update(j *jobState, change func(*running)) {
	defer d.Fire()
	d.mutex.Lock()
	defer d.mutex.Unlock()
	change(j.running)
}

func (d *Daemon) newObserver(j *jobState) runs.Observer {
	return runs.Observer{
		Progress: func(p measure.Progress) {
			d.update(j, func(r *running) {
				r.progress.Stage = p.Stage
				r.progress.Done = p.Done
				r.progress.Total = p.Total
				r.progress.Patch = nil
				r.progress.SecondsLeft = int(r.estimator.TimeLeft(p).Seconds())
			})
		},
		Showing: func(rgb colour.RGB) { d.update(j, func(r *running) { r.progress.Patch = &rgb }) },
		Notes: func(text string) {
			d.log.Info("note", "job", j.name, "text", text)
			d.update(j, func(r *running) { r.progress.Note = text })
		},
	}
}

// conclude decides what follows an attempt at a job. The caller holds the lock.
func (d *Daemon) conclude(ctx context.Context, j *jobState, c *config.Job, run store.Run, err error) {
	changed := []*jobState{j}
	pending := j.Pending
	recalibrate := func() {
		if next := d.jobs[c.Recalibrate]; next != nil && next.Pending == nil {
			next.Pending = &request{Reason: "called for by " + j.name, AtOnce: pending.AtOnce}
			changed = append(changed, next)
		}
	}
	d.displays = displayCache{}
	switch {
	case err == nil:
		j.Pending = nil
		j.Owed = time.Time{}
		j.ToldOverdue = false
		j.Failure = ""
		d.log.Info("job finished", "job", j.name, "run", run.ID)
		if failed := failedChecks(run); failed != "" {
			d.notify(ctx, j, c, alert.OutOfTolerance, run.ID, failed)
			recalibrate()
		}
	case errors.Is(err, platform.ErrUserBack):
		d.log.Info("job stopped, as the user came back", "job", j.name, "run", run.ID)
	case errors.Is(err, errCancelled), errors.Is(err, patterns.ErrCancelled):
		j.Pending = nil
		d.log.Info("job cancelled", "job", j.name, "run", run.ID)
	case errors.Is(err, displayjob.ErrNothingToVerify) && c.Recalibrate != "":
		j.Pending = nil
		recalibrate()
	default:
		// The next try starts afresh: the fault may be that this run cannot be resumed.
		j.Failure, pending.Run = err.Error(), 0
		pending.Failures++
		if pending.AtOnce || pending.Failures > c.Retries {
			j.Pending = nil
			d.notify(ctx, j, c, alert.Failed, run.ID, j.Failure)
			break
		}
		pending.NotBefore = d.env.Now().Add(min(firstBackOff<<min(2*(pending.Failures-1), 10), longestBackOff))
		d.log.Warn("job failed, and will be tried again", "job", j.name, "run", run.ID, "error", err, "at",
			pending.NotBefore)
	}
	d.save(ctx, changed...)
	if d.config.Jobs[j.name] == nil {
		delete(d.jobs, j.name)
	}
}

func failedChecks(run store.Run) string {
	var failed []string
	if after := runs.SummaryOf(run).After; after != nil {
		for _, check := range after.Criteria {
			if !check.Pass {
				failed = append(failed, fmt.Sprintf("%s is off by %.2f %s, and the limit is %v",
					check.Key, check.Value, check.Unit, check.Limit))
			}
		}
	}
	return strings.Join(failed, "; ")
}
