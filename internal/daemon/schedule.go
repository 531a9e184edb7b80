package daemon

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/alert"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/screens"
)

// jobState is the state of a configured job.
type jobState struct {
	name string
	persistedState
	running    *running
	waitingFor string
}

// persistedState is what outlasts a restart.
type persistedState struct {
	// Schedule is the one that Next comes from.
	Schedule string    `json:"schedule,omitempty"`
	Next     time.Time `json:"next,omitzero"`
	// Owed is the first scheduled time since the job last finished a run.
	Owed        time.Time `json:"owed,omitzero"`
	ToldOverdue bool      `json:"told_overdue,omitempty"`
	Pending     *request  `json:"pending,omitempty"`
	Failure     string    `json:"failure,omitempty"`
}

// request is a run that is wanted. A job has at most one, so times that pass
// while it waits or runs, or while the machine is off, add nothing.
type request struct {
	Reason string `json:"reason"`
	// AtOnce marks a request from a person who is there: it waits for neither hours nor idleness, and is not retried.
	AtOnce    bool      `json:"at_once,omitempty"`
	Expires   time.Time `json:"expires,omitzero"`
	Failures  int       `json:"failures,omitempty"`
	NotBefore time.Time `json:"not_before,omitzero"`
	// Run is the one to resume.
	Run int64 `json:"run,omitempty"`
}

const (
	firstBackOff, longestBackOff = time.Minute, time.Hour
	// A clock set back by more than this was plainly wrong. One set back by less must not repeat a run.
	greatestSetback = 48 * time.Hour
)

// advance moves a job's schedule on to now, and reports whether anything changed.
func (j *jobState) advance(c *config.Job, now time.Time) bool {
	before := j.persistedState
	was := j.Pending
	switch s := c.Schedule; {
	case s == nil:
		j.Schedule = ""
		j.Next = time.Time{}
		j.Owed = time.Time{}
	case j.Schedule != s.String():
		j.Schedule = s.String()
		j.Next = s.Next(now, now)
	case !now.Before(j.Next):
		if j.Owed.IsZero() {
			j.Owed = j.Next
		}
		j.Next = s.Next(now, j.Next)
		if j.Pending == nil {
			j.Pending = &request{Reason: "schedule"}
		}
		j.Pending.Expires = time.Time{}
	case j.Next.Sub(now) > greatestSetback && j.Next.After(s.Next(now.Add(greatestSetback), now.Add(greatestSetback))):
		j.Next = s.Next(now, now)
	}
	if p := j.Pending; p != nil && j.running == nil && !p.Expires.IsZero() && now.After(p.Expires) {
		j.Pending = nil
	}
	return j.persistedState != before || j.Pending != was
}

// overdueAt returns when the job becomes overdue, or zero if it has no schedule.
func (j *jobState) overdueAt(c *config.Job) time.Time {
	switch {
	case j.Next.IsZero():
		return time.Time{}
	case j.Owed.IsZero():
		return j.Next.Add(time.Duration(c.OverdueAfter))
	}
	return j.Owed.Add(time.Duration(c.OverdueAfter))
}

// tick starts whatever may start, and returns how long to wait for the next.
func (d *Daemon) tick(ctx context.Context, wait time.Duration) time.Duration {
	idle := time.Duration(-1)
	if d.needsIdleTime() { // asking may be slow, so it is not done under the lock
		idle = d.env.Idle(ctx)
	}
	guards := d.askGuards(ctx)
	d.mutex.Lock()
	defer d.mutex.Unlock()
	now := d.env.Now()
	until := func(t time.Time) {
		if t.After(now) {
			wait = min(wait, t.Sub(now))
		}
	}
	for _, name := range d.namesByPriority() {
		j := d.jobs[name]
		c := d.config.Jobs[name]
		if c == nil {
			continue
		}
		changed := j.advance(c, now)
		if at := j.overdueAt(c); !at.IsZero() && now.After(at) && !j.ToldOverdue && j.running == nil && !changed {
			j.ToldOverdue, changed = true, true
			d.notify(ctx, j, c, alert.Overdue, 0,
				"no run has finished since one was due on "+j.Owed.Format(time.DateTime))
		}
		if changed {
			d.save(ctx, j)
			d.Fire()
		}
		until(j.Next)
		if j.Pending == nil || j.running != nil {
			continue
		}
		obstacle, lifts := d.obstacle(j, c, now, idle)
		if obstacle == "" {
			obstacle, lifts = d.screenObstacle(c, now, guards)
		}
		until(lifts)
		if obstacle != j.waitingFor {
			j.waitingFor = obstacle
			d.Fire()
		}
		if obstacle == "" {
			d.launch(ctx, j, c)
		}
	}
	return wait
}

// namesByPriority puts first the jobs that somebody asked for, and then those that have
// waited longest, so that a frequent job cannot starve another.
func (d *Daemon) namesByPriority() []string {
	names := d.names()
	since := func(name string) time.Time {
		if j := d.jobs[name]; j.Pending != nil && j.Pending.Reason == "schedule" && !j.Pending.AtOnce {
			return j.Owed
		} else if j.Pending == nil {
			return j.Next
		}
		return time.Time{}
	}
	slices.SortStableFunc(names, func(a, b string) int { return since(a).Compare(since(b)) })
	return names
}

func (d *Daemon) needsIdleTime() bool {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for name, c := range d.config.Jobs {
		if j := d.jobs[name]; c.Idle > 0 && j.Pending != nil && j.running == nil {
			return true
		}
	}
	return false
}

// obstacle returns what a pending job waits for, if anything, and when to check again if that is known.
func (d *Daemon) obstacle(j *jobState, c *config.Job, now time.Time, idle time.Duration) (string, time.Time) {
	if p := j.Pending; !p.AtOnce {
		needed := time.Duration(c.Idle)
		switch {
		case now.Before(p.NotBefore) && p.NotBefore.Sub(now) <= longestBackOff:
			return "another try at " + p.NotBefore.Format("15:04"), p.NotBefore
		case !c.Hours.Allow(now):
			return "its hours, " + c.Hours.String(), time.Time{}
		case needed > 0 && idle < 0: // it fell due after the asking
			return "the machine to be idle", now.Add(time.Millisecond)
		case needed > 0 && idle < needed:
			return "the machine to be idle", now.Add(max(needed-idle, time.Second))
		}
	}
	wanted := resourcesOf(d.config, c)
	for _, name := range d.names() {
		if other := d.jobs[name].running; other != nil && other.resources.overlap(wanted) {
			return fmt.Sprintf("the job %s to finish", name), time.Time{}
		}
	}
	return "", time.Time{}
}

// resources are what a job has to itself while it runs.
type resources struct{ device, meter, source string }

func resourcesOf(c *config.Config, j *config.Job) resources {
	if b := c.Booths[j.Booth]; b != nil {
		return resources{j.Booth, b.Meter, b.Camera}
	}
	screen := c.Displays[j.Display].Screen
	if screens.OnBareCard(screen) { // a card has one master, whichever display is measured
		screen = device.ParseName(screen).Scheme
	}
	return resources{j.Display, c.Displays[j.Display].Meter, screen}
}

func (r resources) overlap(other resources) bool {
	return r.device == other.device || device.MayBeSame(r.meter, other.meter) ||
		device.MayBeSame(r.source, other.source)
}
