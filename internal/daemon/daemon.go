// Package daemon runs a configuration's jobs on their schedules, with nobody there.
package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/alert"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// Env is what a daemon needs from the machine that it runs on.
type Env struct {
	// Now is the wall clock, which may jump.
	Now func() time.Time
	// Idle returns how long nobody has used the machine.
	Idle func(context.Context) time.Duration
	// Locked, if set, reports whether the desktop's lock screen is up.
	Locked func(context.Context) bool
	// InUse is set for the system service. It reports whether somebody is using the machine's own screen.
	InUse func(context.Context) bool
	// Alive, if set, is called on each tick of the scheduler, and at least every Pulse.
	Alive func()
	Pulse time.Duration
	// Prepare, if set, may change each job on a display before it runs.
	Prepare func(*displayjob.Job)
}

// Daemon is one station's scheduler. It is an [api.Controller].
type Daemon struct {
	api.Signal
	db   *store.Store
	log  *slog.Logger
	env  Env
	wake chan struct{}
	// work is every goroutine that the scheduler has started.
	work     sync.WaitGroup
	problems api.Problems
	alerts   *alert.Outbox

	mutex    sync.Mutex
	config   *config.Config
	jobs     map[string]*jobState
	displays displayCache
	// overridden says, by display, what has replaced its calibration, and whose that is.
	overridden map[string]install.Override
	// changedControls says the same of the monitors' own settings.
	changedControls map[string]install.Override
}

const jobKey = "job/"

// New returns a daemon with the state that the last daemon on this store saved.
func New(ctx context.Context, db *store.Store, c *config.Config, log *slog.Logger, env Env) (*Daemon, error) {
	d := &Daemon{db: db, log: log, env: env, wake: make(chan struct{}, 1), jobs: map[string]*jobState{}}
	stored, err := state.New(db).Values(ctx, jobKey)
	if err != nil {
		return nil, err
	}
	if d.alerts, err = alert.Open(ctx, db, log, d.SetProblem); err != nil {
		return nil, err
	}
	for name, value := range stored {
		d.jobs[name] = &jobState{name: name}
		if err := json.Unmarshal(value, &d.jobs[name].persistedState); err != nil {
			log.Warn("a job's stored state is damaged, so its schedule starts afresh", "job", name)
			delete(d.jobs, name)
		} else if pending := d.jobs[name].Pending; pending != nil {
			// Whoever asked may no longer expect the screen to be taken.
			pending.AtOnce = false
		}
	}
	d.Configure(c)
	return d, nil
}

// Configure puts a configuration in force. Jobs that are running finish as they began.
func (d *Daemon) Configure(c *config.Config) {
	defer d.wakeScheduler()
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.config = c
	d.alerts.Configure(c.Notify)
	d.displays = displayCache{}
	maps.DeleteFunc(d.jobs, func(name string, j *jobState) bool { return c.Jobs[name] == nil && j.running == nil })
	for name := range c.Jobs {
		if d.jobs[name] == nil {
			d.jobs[name] = &jobState{name: name}
		}
	}
}

// SetProblem shows err as the daemon's problem of a kind, such as "backup". A nil error clears that problem.
func (d *Daemon) SetProblem(kind string, err error) {
	if d.problems.Set(kind, err) {
		d.Fire()
	}
}

// setOverridden replaces the causes, by display, for which a calibration is not in force.
func (d *Daemon) setOverridden(known *map[string]install.Override, causes map[string]install.Override) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if !maps.Equal(*known, causes) {
		*known = causes
		d.Fire()
	}
}

// Config returns the configuration in force.
func (d *Daemon) Config() *config.Config {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.config
}

// wakeScheduler has the scheduler and every watcher look again.
func (d *Daemon) wakeScheduler() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
	d.Fire()
}

// Run schedules until the context ends. It then interrupts the running jobs,
// which resume at the next start, and waits for them to put their displays back.
func (d *Daemon) Run(ctx context.Context) {
	defer d.work.Wait()
	d.work.Go(func() { d.alerts.Run(ctx) })
	// Timers stand still while the machine sleeps and ignore changes of the clock, so none is trusted for long.
	longest := 30 * time.Second
	if d.env.Pulse > 0 {
		longest = min(longest, d.env.Pulse)
	}
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.wake:
		case <-timer.C:
		}
		timer.Reset(d.tick(ctx, longest))
		if d.env.Alive != nil {
			d.env.Alive()
		}
	}
}

// Start implements [api.Controller].
func (d *Daemon) Start(ctx context.Context, stationName, name string, expires time.Time) error {
	return d.command(ctx, stationName, name, func(j *jobState) error {
		if j.running != nil {
			return fmt.Errorf("%w: it is running already", api.ErrConflict)
		}
		if j.Pending == nil {
			j.Pending = &request{Expires: expires, Reason: "asked"}
		}
		j.Pending.NotBefore = (time.Time{})
		if expires.IsZero() {
			j.Pending.AtOnce = true
			j.Pending.Expires = time.Time{}
		}
		return nil
	})
}

// Cancel implements [api.Controller].
func (d *Daemon) Cancel(ctx context.Context, stationName, name string) error {
	return d.command(ctx, stationName, name, func(j *jobState) error {
		switch {
		case j.running != nil:
			j.running.stop(errCancelled)
		case j.Pending == nil:
			return fmt.Errorf("%w: it is neither running nor waiting", api.ErrConflict)
		default:
			j.Pending = nil
		}
		return nil
	})
}

func (d *Daemon) command(ctx context.Context, stationName, name string, change func(*jobState) error) error {
	defer d.wakeScheduler()
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if stationName != "" || d.jobs[name] == nil {
		return api.ErrNoJob
	}
	if err := change(d.jobs[name]); err != nil {
		return err
	}
	d.save(ctx, d.jobs[name])
	return nil
}

// save stores the jobs' state for a restart. A failure is only logged, as the jobs themselves may still succeed.
func (d *Daemon) save(ctx context.Context, jobs ...*jobState) {
	values := map[string]json.RawMessage{}
	for _, j := range jobs {
		values[jobKey+j.name], _ = json.Marshal(j.persistedState) // it is times, numbers and text
	}
	if err := state.New(d.db).Put(ctx, values); err != nil {
		d.log.Error("cannot store the schedule", "error", err)
	}
}

func (d *Daemon) names() []string { return slices.Sorted(maps.Keys(d.jobs)) }
