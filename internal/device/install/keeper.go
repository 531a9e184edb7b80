package install

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/published"
	"github.com/tristim/tristim/internal/platform/seat"
	"github.com/tristim/tristim/measure/store"
)

// Keeper loads each display's calibration again after a wake, a hot-plug or another
// program's reset. It yields to night light, and to any program that keeps writing the
// video LUT. It polls, as X has no event for a change of the video LUT.
type Keeper struct {
	Store *store.Store
	Log   *slog.Logger
	// Enabled reports whether the screens of a scheme may be changed just now.
	Enabled func(scheme string) bool
	// AfterLoad, if set, is called after each comparison with the store, which reads whole profiles.
	AfterLoad func()
	// Report, if set, is called after each such comparison with every [Override].
	Report func([]Override)
}

// Override is a display whose calibration the keeper has left replaced by another program's, or for which both the
// user and the machine may have one.
type Override struct {
	// Display is the output's ID.
	Display string
	// Cause says what has happened, and what will end it. It is empty if nothing is overridden.
	Cause string
	// Note says whose calibration the display has, if the machine has one for it.
	Note string
}

// Covers reports whether the name of a screen now means the overridden display.
func (o Override) Covers(ctx context.Context, screen string) bool {
	source, err := findScreen(screen)
	if err != nil {
		return false
	}
	output, err := source.Output(ctx, "")
	if err != nil {
		return false
	}
	defer output.Close()
	return output.ID() == o.Display
}

// Run polls at the given interval until the context ends.
func (k Keeper) Run(ctx context.Context, interval time.Duration) {
	var sessions []*keptSession
	for _, backend := range screens.Desktops() {
		session := &keptSession{Keeper: k, backend: backend, contests: map[string]*contest{}}
		defer session.disconnect()
		sessions = append(sessions, session)
	}
	for last := time.Now(); ; {
		// The monotonic clock stops in sleep. After a sleep, the window system may report curves that the
		// card has lost.
		now := time.Now()
		woke := now.Round(0).Sub(last.Round(0))-now.Sub(last) > interval
		last = now
		var overrides []Override
		compared := false
		for _, session := range sessions {
			if session.backend.InSession() && k.Enabled(session.backend.Scheme) {
				compared = session.poll(ctx, woke) || compared
			}
			overrides = append(overrides, session.overrides...)
		}
		if compared && k.Report != nil {
			k.Report(overrides)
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
	// goodFingerprint is that of the displays when they last needed no change.
	goodFingerprint string
	// machineStamp is that of the machine's calibrations at the last comparison.
	machineStamp string
	// lastWarning keeps a lasting fault from filling the log.
	lastWarning string
	// displays were switched on at the last comparison, and contests has the losses of each.
	displays  []string
	contests  map[string]*contest
	overrides []Override
}

// poll reports whether it compared the displays with the store.
func (s *keptSession) poll(ctx context.Context, woke bool) (compared bool) {
	fingerprint, err := s.fingerprint(ctx)
	if err == nil && (fingerprint != s.goodFingerprint || woke || s.markIsDue()) {
		// A session that is switched away from has no video LUT, and colord refuses it.
		if !s.backend.Bare && seat.InBackground(ctx) {
			s.goodFingerprint = ""
			clear(s.contests)
			return false
		}
		compared = true
		err = s.restore(ctx, fingerprint, woke)
	}
	if err == nil || ctx.Err() != nil || errors.Is(err, ErrBusy) || errors.Is(err, platform.ErrNoOutput) {
		return compared
	}
	s.disconnect()
	if warning := err.Error(); warning != s.lastWarning {
		s.lastWarning = warning
		s.Log.Warn("cannot keep the calibration installed", "error", err)
	}
	return compared
}

func (s *keptSession) fingerprint(ctx context.Context) (_ string, err error) {
	if s.watcher == nil {
		if s.watcher, err = s.backend.Watch(ctx); err != nil {
			return "", err
		}
	}
	fingerprint, err := s.watcher.Fingerprint(ctx)
	if !s.backend.Bare {
		fingerprint += published.Machine().Stamp()
	}
	return fingerprint, err
}

func (s *keptSession) markIsDue() bool {
	return slices.ContainsFunc(s.overrides, func(o Override) bool { return s.contests[o.Display].isDue(time.Now()) })
}

func (s *keptSession) restore(ctx context.Context, fingerprint string, woke bool) error {
	s.goodFingerprint = ""
	if s.AfterLoad != nil {
		defer s.AfterLoad()
	}
	displays, err := s.watcher.OutputIDs(ctx)
	if err != nil {
		return err
	}
	stamp := published.Machine().Stamp()
	if woke || !slices.Equal(displays, s.displays) || stamp != s.machineStamp { // each explains a loss
		clear(s.contests)
	}
	s.machineStamp = stamp
	s.displays = displays
	earlier := s.overrides
	s.overrides = nil
	changes, err := loader{
		db:      s.Store,
		backend: s.backend,
		notes:   func(text string) { s.Log.Info("note", "text", text) },
		wanted: func(lease *Lease, chosen choice) (bool, error) {
			if chosen.note != "" {
				s.overrides = append(s.overrides, Override{Display: lease.ID(), Note: chosen.note})
			}
			// Earlier curves may look like night light. They are replaced once, and after that count as a rival's.
			if chosen.outdated && s.contests[lease.ID()] == nil {
				s.contests[lease.ID()] = &contest{}
				return true, nil
			}
			if chosen.none {
				return false, nil
			}
			return s.shouldLoad(ctx, lease, chosen.Installation, woke)
		},
	}.loadAll(ctx, s.watcher)
	for _, change := range changes {
		s.Log.Info("calibration put back", "display", change.Display, "calibration", change.Now)
	}
	for _, override := range s.overrides {
		if override.Cause != "" && !slices.Contains(earlier, override) {
			s.Log.Warn("calibration overridden", "display", override.Display, "cause", override.Cause)
		}
	}
	// After a change of its own the keeper compares once more, so that it misses none made meanwhile.
	if err == nil && changes == nil {
		s.goodFingerprint = fingerprint
		s.lastWarning = ""
	}
	return err
}

// shouldLoad reports whether a display has lost its calibration, and to no program that the keeper yields to.
func (s *keptSession) shouldLoad(ctx context.Context, lease *Lease, installed Installation, woke bool) (bool, error) {
	loaded, err := lease.Loaded(ctx)
	if err != nil {
		return false, err
	}
	c := cmp.Or(s.contests[lease.ID()], &contest{})
	s.contests[lease.ID()] = c
	if installed.isIn(loaded) {
		if c.marked != nil { // the user has loaded it
			*c = contest{}
		}
		return woke, nil
	}
	cause, mark := c.lost(time.Now(), loaded.Curves, installed.Curves)
	if cause == "" {
		return true, nil
	}
	s.overrides = append(s.overrides, Override{Display: lease.ID(), Cause: cause})
	// Night light needs only the video LUT, so programs can still have the profile.
	if len(loaded.Profile) == 0 && installed.Profile != nil {
		both := platform.Calibration{Curves: cmp.Or(mark, loaded.Curves), Profile: installed.Profile}
		return false, lease.output.Restore(ctx, platform.State{Calibration: both})
	}
	if mark != nil {
		return false, lease.loadCurves(ctx, mark)
	}
	return false, nil
}

func (s *keptSession) disconnect() {
	if s.watcher != nil {
		_ = s.watcher.Close() // the session may be gone already
		s.watcher = nil
	}
}
