// Package clock abstracts time, so that a simulated run need not wait.
package clock

import (
	"context"
	"sync/atomic"
	"time"
)

// Clock tells the time and waits.
type Clock interface {
	Now() time.Time
	// Sleep returns early, with the context's error, if that ends.
	Sleep(ctx context.Context, d time.Duration) error
}

// Real is the system's clock.
type Real struct{}

// Now returns the time.
func (Real) Now() time.Time { return time.Now() }

// Sleep waits.
func (Real) Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	}
	return ctx.Err()
}

// Instant is a clock that jumps ahead when asked to wait. That is exact for
// parties that take turns, as a driver and its emulator do.
type Instant struct {
	Start  time.Time
	passed atomic.Int64
}

// Now returns Start plus all the waits so far.
func (c *Instant) Now() time.Time { return c.Start.Add(time.Duration(c.passed.Load())) }

// Sleep moves the clock on.
func (c *Instant) Sleep(ctx context.Context, d time.Duration) error {
	c.passed.Add(int64(max(d, 0)))
	return ctx.Err()
}
