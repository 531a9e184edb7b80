package daemon

import (
	"context"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/device/screens"
)

// lockPoll is how often a job that waits at a locked screen looks again.
const lockPoll = 5 * time.Second

// lockState is what one tick of the scheduler knows of the desktop's lock screen.
type lockState int

const (
	lockNotAsked lockState = iota
	lockOff
	lockOn
)

// askLockScreen asks the desktop only if a pending job needs it. Asking may be slow, so the mutex is not held.
func (d *Daemon) askLockScreen(ctx context.Context) lockState {
	switch {
	case d.env.Locked == nil:
		return lockOff
	case !d.needsDesktop():
		return lockNotAsked
	case d.env.Locked(ctx):
		return lockOn
	}
	return lockOff
}

func (d *Daemon) needsDesktop() bool {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for name, c := range d.config.Jobs {
		if j := d.jobs[name]; j.Pending != nil && j.running == nil && d.onDesktop(c) {
			return true
		}
	}
	return false
}

func (d *Daemon) onDesktop(c *config.Job) bool {
	display := d.config.Displays[c.Display]
	return display != nil && screens.OnDesktop(display.Screen)
}

// lockObstacle is obstacle for the lock screen, which hides the patches whoever asked for the job.
func (d *Daemon) lockObstacle(c *config.Job, now time.Time, lock lockState) (string, time.Time) {
	switch {
	case lock == lockOff || !d.onDesktop(c):
		return "", time.Time{}
	case lock == lockNotAsked: // the job fell due after the asking
		return "a check of the lock screen", now.Add(time.Millisecond)
	}
	return "the screen to be unlocked", now.Add(lockPoll)
}
