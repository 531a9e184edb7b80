package daemon

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/config"
)

// job is the state of a configured job.
type job struct {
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
	// AtOnce is from somebody who is there: it waits for no hour and no idleness, and is not retried.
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
func (j *job) advance(c *config.Job, now time.Time) bool {
	before, was := j.persistedState, j.Pending
	switch s := c.Schedule; {
	case s == nil:
		j.Schedule, j.Next, j.Owed = "", time.Time{}, time.Time{}
	case j.Schedule != s.String():
		j.Schedule, j.Next = s.String(), s.Next(now, now)
	case !now.Before(j.Next):
		if j.Owed.IsZero() {
			j.Owed = j.Next
		}
		if j.Next = s.Next(now, j.Next); j.Pending == nil {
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

// overdueAt is zero for a job with no schedule.
func (j *job) overdueAt(c *config.Job) time.Time {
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
	d.mutex.Lock()
	defer d.mutex.Unlock()
	now := d.env.Now()
	until := func(t time.Time) {
		if t.After(now) {
			wait = min(wait, t.Sub(now))
		}
	}
	for _, name := range d.namesByPriority() {
		j, c := d.jobs[name], d.config.Jobs[name]
		if c == nil {
			continue
		}
		changed := j.advance(c, now)
		if at := j.overdueAt(c); !at.IsZero() && now.After(at) && !j.ToldOverdue && j.running == nil && !changed {
			j.ToldOverdue, changed = true, true
			d.notify(ctx, j, c, "overdue", 0, "no run has finished since one was due on "+j.Owed.Format(time.DateTime))
		}
		if changed {
			d.save(ctx, j)
			d.Fire()
		}
		if until(j.Next); j.Pending == nil || j.running != nil {
			continue
		}
		obstacle, lifts := d.obstacle(j, c, now, idle)
		if until(lifts); obstacle != j.waitingFor {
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

// obstacle says what a pending job waits for, if anything, and when to look again if that is known.
func (d *Daemon) obstacle(j *job, c *config.Job, now time.Time, idle time.Duration) (string, time.Time) {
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
	return resources{j.Display, c.Displays[j.Display].Meter, c.Displays[j.Display].Screen}
}

func (r resources) overlap(other resources) bool {
	// A name with no argument, such as x11 or i1d3, may be any of its kind.
	mayBeSame := func(a, b string) bool {
		kindA, whichA, _ := strings.Cut(a, ":")
		kindB, whichB, _ := strings.Cut(b, ":")
		if a == "" || b == "" || kindA == "sim" || kindB == "sim" {
			return false
		}
		return kindA == "auto" || kindB == "auto" || kindA == kindB && (whichA == whichB || whichA == "" || whichB == "")
	}
	return r.device == other.device || mayBeSame(r.meter, other.meter) || mayBeSame(r.source, other.source)
}
