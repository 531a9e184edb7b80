package install

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/measure/store"
)

// Keeper loads each display's calibration again after a wake, a hot-plug or another
// program's reset. It polls, as X has no event for a change of the video LUT.
type Keeper struct {
	Store *store.Store
	Log   *slog.Logger
	// Enabled reports whether the screens of a scheme may be changed just now.
	Enabled func(scheme string) bool
	// AfterLoad, if set, is called after each comparison with the store, which reads whole profiles.
	AfterLoad func()
}

// Run polls at the given interval until the context ends.
func (k Keeper) Run(ctx context.Context, interval time.Duration) {
	var sessions []*keptSession
	for _, backend := range screens.Desktops() {
		session := &keptSession{Keeper: k, backend: backend}
		defer session.disconnect()
		sessions = append(sessions, session)
	}
	for last := time.Now(); ; {
		// The monotonic clock stops in sleep. After a sleep, the window system may report curves that the
		// card has lost.
		now := time.Now()
		woke := now.Round(0).Sub(last.Round(0))-now.Sub(last) > interval
		last = now
		for _, session := range sessions {
			if session.backend.InSession() && k.Enabled(session.backend.Scheme) {
				session.poll(ctx, woke)
			}
		}
		if (clock.Real{}).Sleep(ctx, interval) != nil {
			return
		}
	}
}

// keptSession is the keeper's connection to one window system.
type keptSession struct {
	Keeper
	backend screens.Backend
	watcher platform.Watcher
	// goodFingerprint is that of the displays when they last had their calibrations.
	goodFingerprint string
	// lastWarning keeps a lasting fault from filling the log.
	lastWarning string
}

func (s *keptSession) poll(ctx context.Context, woke bool) {
	err := s.restore(ctx, woke)
	if err == nil || ctx.Err() != nil || errors.Is(err, ErrBusy) || errors.Is(err, platform.ErrNoOutput) {
		return
	}
	s.disconnect()
	if warning := err.Error(); warning != s.lastWarning {
		s.lastWarning = warning
		s.Log.Warn("cannot keep the calibration installed", "error", err)
	}
}

func (s *keptSession) restore(ctx context.Context, woke bool) (err error) {
	if s.watcher == nil {
		if s.watcher, err = s.backend.Watch(ctx); err != nil {
			return err
		}
	}
	fingerprint, err := s.watcher.Fingerprint(ctx)
	if err != nil || fingerprint == s.goodFingerprint && !woke {
		return err
	}
	s.goodFingerprint = ""
	if s.AfterLoad != nil {
		defer s.AfterLoad()
	}
	notes := func(text string) { s.Log.Info("note", "text", text) }
	changes, err := loader{db: s.Store, scheme: s.backend.Scheme, notes: notes, onlyLost: !woke}.loadAll(ctx, s.watcher)
	for _, change := range changes {
		s.Log.Info("calibration put back", "display", change.Display, "calibration", change.Now)
	}
	// After a change of its own the keeper compares once more, so that it misses none made meanwhile.
	if err == nil && changes == nil {
		s.goodFingerprint = fingerprint
		s.lastWarning = ""
	}
	return err
}

func (s *keptSession) disconnect() {
	if s.watcher != nil {
		_ = s.watcher.Close() // the session may be gone already
		s.watcher = nil
	}
}
