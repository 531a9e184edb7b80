package displayjob

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/device/projector"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/measure"
)

// switchOn readies the settings' projector, if they have one. A lamp that was cold gets a warm-up.
func (s *session) switchOn(ctx context.Context) (err error) {
	if s.Settings.Projector.Address == "" {
		return nil
	}
	s.Progress(measure.Progress{Stage: "Switching the projector on"})
	if s.projector, err = projector.SwitchOn(ctx, s.Settings.Projector, s.db.Path(), s.Settings.Timeout); err != nil {
		return err
	}
	if s.projector.WasOff && s.Settings.WarmUp.For == 0 {
		s.Settings.WarmUp.UntilStable = true
	}
	if hours := s.lampHours(); hours != nil {
		s.noteOnOpening("the projector's lamp hours are " + strings.Trim(fmt.Sprint(hours), "[]"))
	}
	return nil
}

func (s *session) lampHours() []int {
	if s.projector == nil {
		return nil
	}
	return s.projector.LampHours
}

// acquireLease waits for a projector to appear on the video card, which can take a while after it has its input.
func (s *session) acquireLease(ctx context.Context) (err error) {
	for start := time.Now(); ; {
		s.lease, err = install.Acquire(ctx, s.db, s.screen, s.Notes)
		if s.projector == nil || !errors.Is(err, platform.ErrNoOutput) || time.Since(start) > s.Settings.Timeout {
			return err
		}
		if err := (clock.Real{}).Sleep(ctx, time.Second); err != nil {
			return err
		}
	}
}

// release gives the display back what it had, unless something was installed, and leaves a projector as it was found.
func (s *session) release(ctx context.Context) error {
	err := s.lease.Release(ctx)
	s.closeScreen() // the user need not wait for a projector
	return errors.Join(err, s.projector.Restore(ctx))
}
