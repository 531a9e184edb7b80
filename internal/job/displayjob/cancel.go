package displayjob

import (
	"context"
	"errors"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/patterns"
)

// cancellable returns the context for a session's work, which its screen ends when the user presses Escape or wants
// the machine. The function ends that context, and turns the work's error into that cause.
func (s *session) cancellable(ctx context.Context) (context.Context, func(error) error) {
	ctx, s.cancel = context.WithCancelCause(ctx)
	return ctx, func(err error) error {
		defer s.cancel(nil)
		cause := context.Cause(ctx)
		if err == nil || !errors.Is(cause, patterns.ErrCancelled) && !errors.Is(cause, platform.ErrUserBack) {
			return err
		}
		if stopped, ok := errors.AsType[*runs.StoppedError](err); ok {
			stopped.Err = cause
			return stopped
		}
		return cause
	}
}

// openScreen starts showing patches, and listens for Escape until the context ends.
func (s *session) openScreen(ctx context.Context) (err error) {
	if err := s.lease.BeforeScreen(ctx); err != nil {
		return err
	}
	if s.bench.Screen, err = s.screen.Open(ctx, s.Notes); err != nil {
		return err
	}
	if keyboard, ok := s.bench.Screen.(patterns.Canceller); ok {
		go func() {
			select {
			case <-keyboard.Cancelled():
				s.cancel(patterns.ErrCancelled)
			case <-ctx.Done():
			}
		}()
	}
	return nil
}
