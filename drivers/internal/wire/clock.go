package wire

import (
	"context"
	"errors"
	"time"

	"github.com/tristim/tristim/drivers"
)

// timekeeper is a link with a time of its own: a simulation, or a replay.
type timekeeper interface {
	Now() time.Time
	Sleep(ctx context.Context, d time.Duration) error
}

// Now returns the time at the instrument.
func (l *Line) Now() time.Time {
	if keeper, ok := l.Stream.(timekeeper); ok {
		return keeper.Now()
	}
	return time.Now()
}

// Sleep gives the instrument time.
func (l *Line) Sleep(ctx context.Context, d time.Duration) error {
	if keeper, ok := l.Stream.(timekeeper); ok {
		_ = keeper.Sleep(ctx, d) // its error is the context's
	} else {
		select {
		case <-ctx.Done():
		case <-time.After(d):
		}
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return drivers.ErrTimeout
	}
	return ctx.Err()
}
