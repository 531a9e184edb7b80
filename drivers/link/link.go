// Package link carries bytes between a driver and its instrument.
package link

import (
	"context"
	"errors"
	"time"

	"github.com/tristim/tristim/drivers"
)

// Stream is a serial line, or a USB device's two endpoints, on which each read
// and each write is one transfer. A passed deadline gives [drivers.ErrTimeout],
// a cancellation the context's error, and a lost connection [drivers.ErrGone].
type Stream interface {
	// Read waits for at least one byte.
	Read(ctx context.Context, into []byte) (int, error)
	Write(ctx context.Context, data []byte) error
	// Discard drops what has arrived and not been read.
	Discard() error
	Close() error
}

// ReadFull fills the buffer, and returns how much of it was filled.
func ReadFull(ctx context.Context, stream Stream, buffer []byte) (filled int, err error) {
	for filled < len(buffer) && err == nil {
		var n int
		n, err = stream.Read(ctx, buffer[filled:])
		filled += n
	}
	return filled, err
}

// pollInterval is how soon a wait notices that its context has ended.
const pollInterval = 50 * time.Millisecond

// whyEnded returns the kind of error for a context that is done.
func whyEnded(ctx context.Context) error {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return drivers.ErrTimeout
	}
	return ctx.Err()
}
