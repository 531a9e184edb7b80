package wayland

import (
	"context"
	"errors"
	"sync"
	"time"
)

// idleStep is how long without input the compositor is asked to report.
const idleStep = time.Second

// windowActivity is what this process's windows have seen. Their idle inhibitors look like input to version 1
// of the idle notifier, so while one is open only the input that it gets is counted.
type windowActivity struct {
	mutex             sync.Mutex
	count             int
	closed, lastInput time.Time
}

var ownWindows windowActivity

func (a *windowActivity) open() {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.count++
}

func (a *windowActivity) close() {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.count--
	a.closed = time.Now()
}

func (a *windowActivity) noteInput() {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.lastInput = time.Now()
}

// state reports whether an inhibitor may still be having an effect.
func (a *windowActivity) state() (inhibiting bool, lastInput time.Time) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return a.count > 0 || time.Since(a.closed) < 3*idleStep, a.lastInput
}

// ErrNoIdleNotifier means that the compositor does not tell when the user is away.
var ErrNoIdleNotifier = errors.New("the Wayland compositor has no " + idleNotifier)

// IdleTimer follows the user's input. The compositor does not tell of the past, so the timer starts at zero.
type IdleTimer struct {
	conn *Conn
	// seesInhibitors means that the compositor counts an idle inhibitor as input.
	seesInhibitors bool
	idle           bool
	// busy means that the user is known to have been active since the compositor last reported idleness.
	busy      bool
	lastInput time.Time
}

// NewIdleTimer starts a timer, which lasts as long as the connection.
func (c *Conn) NewIdleTimer() (*IdleTimer, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.version(idleNotifier) == 0 || c.version("wl_seat") == 0 {
		return nil, ErrNoIdleNotifier
	}
	t := &IdleTimer{conn: c, seesInhibitors: c.version(idleNotifier) < 2, lastInput: time.Now()}
	request := getInputIdle
	if t.seesInhibitors {
		request = getIdleNotification
	}
	c.create(c.bind(idleNotifier, 2, nil), request, handlers{
		notificationIdled: func(event) {
			if t.busy {
				t.lastInput = time.Now().Add(-idleStep)
			}
			t.idle = true
			t.busy = false
		},
		notificationResumed: func(event) {
			t.idle = false
			t.update()
		},
	}, word(idleStep.Milliseconds()), c.manager("wl_seat"))
	return t, nil
}

func (t *IdleTimer) update() {
	inhibiting, windowInput := ownWindows.state()
	t.busy = !t.idle && (!inhibiting || !t.seesInhibitors)
	if t.busy {
		t.lastInput = time.Now()
	} else if windowInput.After(t.lastInput) {
		t.lastInput = windowInput
	}
}

// Idle returns how long it is since anybody touched the keyboard or the pointer.
func (t *IdleTimer) Idle(ctx context.Context) (time.Duration, error) {
	t.conn.mutex.Lock()
	defer t.conn.mutex.Unlock()
	err := t.conn.roundTrip(ctx)
	t.update()
	return time.Since(t.lastInput), err
}
