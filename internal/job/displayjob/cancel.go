package displayjob

import (
	"context"
	"errors"

	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/patterns"
)

// cancellable returns the context for a session's work, which ends when the user presses Escape at its screen.
// The function ends that context, and turns the work's error into [patterns.ErrCancelled] if Escape caused it.
func (s *session) cancellable(ctx context.Context) (context.Context, func(error) error) {
	ctx, s.cancel = context.WithCancelCause(ctx)
	return ctx, func(err error) error {
		defer s.cancel(nil)
		if err == nil || !errors.Is(context.Cause(ctx), patterns.ErrCancelled) {
			return err
		}
		if stopped, ok := errors.AsType[*runs.StoppedError](err); ok {
			stopped.Err = patterns.ErrCancelled
			return stopped
		}
		return patterns.ErrCancelled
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
