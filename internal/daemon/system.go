package daemon

import (
	"context"
	"math"
	"sync/atomic"
	"time"

	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/platform/seat"
)

// quietAfterInput is how long the screen is left alone after any input, as somebody may be typing a password.
const quietAfterInput = 2 * time.Minute

// systemNote is what the system service's page says of each display on the bare card.
const systemNote = "what is installed here is loaded in every user's session, unless that user has a calibration of " +
	"their own, which wins"

// systemSeat is how the system service, which has no desktop to ask, knows of people at the machine.
type systemSeat struct {
	started   time.Time
	lastInput atomic.Pointer[time.Time]
}

// adaptToSystem has a daemon's jobs borrow the screen, and wait until nobody is using that.
func adaptToSystem(ctx context.Context, env *Env) error {
	s := &systemSeat{started: time.Now()}
	env.Idle = s.idle
	env.Locked = nil
	env.InUse = s.inUse
	env.Prepare = func(job *displayjob.Job) { job.Borrow = true }
	return (&seat.Input{Seen: func() { s.lastInput.Store(new(time.Now())) }}).Watch(ctx)
}

func (s *systemSeat) sinceInput() time.Duration {
	if last := s.lastInput.Load(); last != nil {
		return time.Since(*last)
	}
	return math.MaxInt64
}

// idle counts from the service's start, as earlier input is not known.
func (s *systemSeat) idle(context.Context) time.Duration {
	return min(s.sinceInput(), time.Since(s.started))
}

func (s *systemSeat) inUse(ctx context.Context) bool {
	const busTimeout = 10 * time.Second
	if s.sinceInput() < quietAfterInput {
		return true
	}
	logind, err := seat.Connect()
	if err != nil { // then there are no sessions, and a card that is held cannot be borrowed
		return false
	}
	defer logind.Close()
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	inUse, _ := logind.InUse(ctx) // the job asks again, and reports any error
	return inUse
}
