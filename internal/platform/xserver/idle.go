package xserver

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/jezek/xgb/screensaver"
	"github.com/jezek/xgb/xproto"
)

// lastOwnActivity is when a screen of this process last woke the display or closed. The server counts either
// as input, though it is not the user's.
var lastOwnActivity atomic.Pointer[time.Time]

func noteOwnActivity() { lastOwnActivity.Store(new(time.Now())) }

// Idle returns how long it is since anybody touched the keyboard or the pointer.
func (s *Server) Idle(ctx context.Context) (time.Duration, error) {
	const coincident = 250 * time.Millisecond
	if !s.hasSaver {
		return 0, errors.New("the X display has no screen saver extension, so it cannot tell whether anybody is there")
	}
	info, err := ask(ctx, func() (*screensaver.QueryInfoReply, error) {
		return screensaver.QueryInfo(s.conn, xproto.Drawable(s.screen.Root)).Reply()
	})
	if err != nil {
		return 0, err
	}
	input := time.Now().Add(-time.Duration(info.MsSinceUserInput) * time.Millisecond)
	if ours := lastOwnActivity.Load(); s.lastInput.IsZero() || ours == nil || input.Sub(*ours).Abs() > coincident {
		s.lastInput = input
	}
	return time.Since(s.lastInput), nil
}
