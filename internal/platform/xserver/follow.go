package xserver

import (
	"context"
	"errors"

	"github.com/jezek/xgb/xproto"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform"
)

// follow moves the window to where its display now is. While that display is away the window is hidden, so that
// it covers no other, and the error is [platform.ErrNoOutput]. The caller holds the mutex.
func (s *screen) follow() error {
	now, err := s.relocate(s.output)
	if errors.Is(err, platform.ErrNoOutput) {
		s.away = true
		xproto.UnmapWindow(s.conn, s.background)
	}
	if err != nil || !s.away && now.area == s.output.area && now.crtc == s.output.crtc {
		return err
	}
	// A display that comes back, or gets another controller, has lost its video LUT.
	lostCurves := s.away || now.crtc != s.output.crtc
	s.output = now
	s.away = false
	s.configure(s.background, int(now.area.X), int(now.area.Y), int(now.area.Width), int(now.area.Height))
	s.placePatch()
	if err := xproto.MapWindowChecked(s.conn, s.background).Check(); err != nil {
		return err
	}
	if lostCurves && s.lastCurves != nil {
		return s.setCurves(now.crtc, s.lastCurves)
	}
	return nil
}

// Curves returns the video LUT. While the display is away, that is the one that it will get back.
func (s *screen) Curves(ctx context.Context) (*tone.Curves, error) {
	return ask(ctx, func() (curves *tone.Curves, err error) {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		if err = s.follow(); err == nil {
			s.lastCurves, err = s.curves(s.output.crtc)
		}
		if errors.Is(err, platform.ErrNoOutput) {
			err = nil
		}
		return s.lastCurves, err
	})
}

func (s *screen) SetCurves(ctx context.Context, curves *tone.Curves) error {
	return within(ctx, func() error {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.lastCurves = curves
		err := s.follow()
		if errors.Is(err, platform.ErrNoOutput) {
			return nil
		}
		if err != nil {
			return err
		}
		return s.setCurves(s.output.crtc, curves)
	})
}
