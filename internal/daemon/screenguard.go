package daemon

import (
	"context"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/device/screens"
)

// screenPoll is how often a job that waits for its screen looks again.
const screenPoll = 5 * time.Second

// screenGuard is a state of the machine in which a kind of screen cannot be had, whoever asked for the job.
type screenGuard struct {
	guards  func(screen string) bool
	holds   func(context.Context) bool
	waitFor string
	// asked and held are what one tick of the scheduler knows.
	asked, held bool
}

// askGuards asks only what a pending job needs. Asking may be slow, so the mutex is not held.
func (d *Daemon) askGuards(ctx context.Context) (guards []screenGuard) {
	for _, g := range []screenGuard{
		{guards: screens.OnDesktop, holds: d.env.Locked, waitFor: "the screen to be unlocked"},
		{guards: screens.OnBareCard, holds: d.env.InUse, waitFor: "the screen to be locked, idle or logged out"},
	} {
		if g.holds != nil {
			g.asked = d.isPendingOn(g.guards)
			g.held = g.asked && g.holds(ctx)
			guards = append(guards, g)
		}
	}
	return guards
}

func (d *Daemon) isPendingOn(kind func(screen string) bool) bool {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for name, c := range d.config.Jobs {
		if j := d.jobs[name]; j.Pending != nil && j.running == nil && d.isOn(c, kind) {
			return true
		}
	}
	return false
}

func (d *Daemon) isOn(c *config.Job, kind func(screen string) bool) bool {
	display := d.config.Displays[c.Display]
	return display != nil && kind(display.Screen)
}

// screenObstacle is obstacle for the guards.
func (d *Daemon) screenObstacle(c *config.Job, now time.Time, guards []screenGuard) (string, time.Time) {
	for _, g := range guards {
		switch {
		case !d.isOn(c, g.guards):
		case !g.asked: // the job fell due after the asking
			return "a check of the screen", now.Add(time.Millisecond)
		case g.held:
			return g.waitFor, now.Add(screenPoll)
		}
	}
	return "", time.Time{}
}
