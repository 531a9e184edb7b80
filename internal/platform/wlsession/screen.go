package wlsession

import (
	"context"
	"errors"
	"time"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/platform/wayland"
	"github.com/tristim/tristim/patterns"
)

const (
	// openingAnimation outlasts the fading in of a new window on GNOME and KDE.
	openingAnimation = time.Second
	// undrawnTime is how long a patch may go undrawn before the user is told.
	undrawnTime = 10 * time.Second
)

// screen is a window, with the desktop's own processing out of its way.
type screen struct {
	*wayland.Window
	trial
	display    display
	compositor compositor
	notes      func(string)
	shown      bool
}

// Cover shows patches on an output, which is named as for [Open]. The screen has a video LUT, is cancelled with
// Escape, and can use the desktop's path. Closing it puts the desktop's own processing back.
func Cover(ctx context.Context, session, name string, notes func(string)) (patterns.Screen, error) {
	d, c, err := open(ctx, session, name)
	if err != nil {
		return nil, err
	}
	s := &screen{display: d, compositor: c, notes: notes}
	if err := s.begin(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *screen) begin(ctx context.Context) error {
	hdr, err := s.display.conn.IsHDR(ctx, s.display.Output)
	if err != nil {
		return err
	}
	if hdr {
		return errHDR(s.display)
	}
	if s.Window, err = s.display.conn.Cover(ctx, s.display.Output); err != nil {
		return err
	}
	s.trial, err = s.compositor.begin(ctx, s.Window, s.notes)
	return err
}

func (s *screen) Show(ctx context.Context, frame patterns.Frame) error {
	if !s.shown {
		if err := s.show(ctx, frame); err != nil {
			return err
		}
		if err := (clock.Real{}).Sleep(ctx, openingAnimation); err != nil {
			return err
		}
		s.shown = true
	}
	return s.show(ctx, frame)
}

func (s *screen) show(ctx context.Context, frame patterns.Frame) error {
	soon, cancel := context.WithTimeout(ctx, undrawnTime)
	defer cancel()
	err := s.Window.Show(soon, frame)
	if ctx.Err() != nil || !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	s.notes("waiting, as the desktop does not draw the patch on " + s.display.Name +
		"; unlock the screen, wake the display, or switch to tristim's window")
	return s.Window.Show(ctx, frame)
}

// Curves is asked after each reading, so its error keeps out a reading that was taken once the window had gone.
func (s *screen) Curves(ctx context.Context) (*tone.Curves, error) {
	if err := s.Check(ctx); err != nil {
		return nil, err
	}
	return s.trial.Curves(ctx)
}

func (s *screen) Close() (err error) {
	if s.trial != nil {
		err = s.end(context.Background())
	}
	s.compositor.close()
	if s.Window == nil {
		return errors.Join(err, s.display.conn.Close())
	}
	return errors.Join(err, s.Window.Close())
}
