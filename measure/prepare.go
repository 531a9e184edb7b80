package measure

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/measure/store"
)

// prepare does all that must come before the first patch.
func (s *session) prepare(ctx context.Context) error {
	s.report("Checking the meter and the screen", 0, 0)
	s.preparing = true
	defer func() { s.preparing = false }()
	earlier := goodReferences(s.readings)
	if len(earlier) > 0 {
		return s.resume(ctx, earlier[len(earlier)-1])
	}
	s.Instrument = s.Meter.Identity()
	for _, step := range []func(context.Context) error{
		s.adoptVideoLUT, s.probe, s.examine, s.warmUp, s.proveVideoLUT, s.saveConditions,
	} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	s.reference = reference{s.Clock.Now(), s.White, s.Black}
	s.brightest = s.reference
	// The probe comes before the reference and the patches after it, so that no one fault spoils both.
	if _, err := s.record(ctx, midToneProbe); err != nil {
		return err
	}
	return s.checkReference(ctx, s.Patience)
}

// midToneProbe is a mid-tone colour, which changes with a display's mode or gamma
// even if its white and black do not.
var midToneProbe = colour.RGB{0.8, 0.5, 0.3}

// record takes and commits a reading that tests the bench.
func (s *session) record(ctx context.Context, rgb colour.RGB) (*store.Reading, error) {
	reading, err := s.take(ctx, store.RoleCheck, 0, rgb)
	if err != nil {
		return nil, err
	}
	return reading, s.commit(ctx, reading)
}

// coloursUnchanged reads the mid-tone probe again. A fault may have affected either reading of it, so
// if they differ a few mid-tone patches decide.
func (s *session) coloursUnchanged(ctx context.Context) (bool, error) {
	const tolerance = 0.5 // ΔE00
	_, shown := s.Layout.Frame(midToneProbe, s.Screen.Bits())
	var earlier []store.Reading
	for _, r := range s.readings {
		midTone := r.Role == store.RolePatch &&
			slices.ContainsFunc(r.RGB[:], func(v float64) bool { return v > 0.2 && v < 0.8 })
		if r.Rejected == "" && (midTone || r.RGB == shown && earlier == nil) {
			earlier = append(earlier, r)
		}
	}
	if n := len(earlier); n > 3 {
		earlier = []store.Reading{earlier[0], earlier[n/2], earlier[n-1]}
	}
	drift := newDrift(s.readings)
	for _, then := range earlier {
		now, err := s.record(ctx, then.RGB)
		if err != nil || s.agree(drift.correct(&then), drift.correct(now), tolerance) {
			return err == nil, err
		}
	}
	return len(earlier) < 2, nil
}

// resume makes sure that the bench is the one that the run began on.
func (s *session) resume(ctx context.Context, last reference) error {
	const patience, remedy = 15 * time.Second,
		"put things back as they were, let the display warm up, or start a new run"
	if now := s.Meter.Identity(); now != s.Instrument {
		return fmt.Errorf("the run began with the meter %s and this is %s; use the same one, or start a new run",
			s.Instrument, now)
	}
	if err := s.borrowVideoLUT(ctx); err != nil {
		return err
	}
	// Nothing is known of what was on the screen, so allow for the worst.
	if err := s.insert(ctx, wakingHold); err != nil {
		return err
	}
	if _, err := s.show(ctx, colour.Grey(1)); err != nil {
		return err
	}
	if err := errors.Join(s.Clock.Sleep(ctx, s.Response.longest()), s.warmUp(ctx)); err != nil {
		return err
	}
	s.reference = last
	s.brightest = last
	err := s.checkReference(ctx, min(s.Patience, patience))
	if changed, ok := errors.AsType[*changedError](err); ok {
		return fmt.Errorf("cannot resume, as %s; %s", changed.finding, remedy)
	}
	if err != nil {
		return err
	}
	if unchanged, err := s.coloursUnchanged(ctx); err != nil || unchanged {
		return err
	}
	return errors.New("cannot resume, as white and black are as they were but other colours are not; " + remedy)
}

// warmUp waits for the display to warm up. It shows grey between readings of white, to spare a panel that burns in.
func (s *session) warmUp(ctx context.Context) error {
	const (
		interval, window, longest = 30 * time.Second, 6, 90 * time.Minute
		stable                    = 0.05 // ΔE00 over the window
	)
	if s.WarmUp <= 0 && !s.UntilStable {
		return nil
	}
	s.report("Warming up", 0, 0)
	var whites []colour.XYZ
	for start := s.Clock.Now(); ; {
		if err := s.insert(ctx, wakingHold); err != nil {
			return err
		}
		white, err := s.record(ctx, colour.Grey(1))
		if err != nil {
			return err
		}
		whites = append(whites, white.XYZ)
		elapsed := s.since(start)
		pause := interval
		moving := len(whites) <= window ||
			slices.ContainsFunc(whites[len(whites)-1-window:], func(w colour.XYZ) bool {
				return !s.agree(w, white.XYZ, stable)
			})
		switch {
		case !s.UntilStable && elapsed < s.WarmUp:
			pause = min(interval, s.WarmUp-elapsed)
		case !s.UntilStable || !moving:
			return s.warmedTo(ctx, whites, fmt.Sprintf("warmed up for %v", elapsed.Round(time.Second)))
		case elapsed > longest:
			return s.warmedTo(ctx, whites,
				fmt.Sprintf("white was still changing after %v; going on all the same", longest))
		}
		if _, err := s.show(ctx, colour.Grey(0.5)); err != nil {
			return err
		}
		if err := s.Clock.Sleep(ctx, pause); err != nil {
			return err
		}
	}
}

func (s *session) warmedTo(ctx context.Context, whites []colour.XYZ, outcome string) error {
	const darkened = 0.5 // no warm-up halves the light; the references will wait for it
	if white := medianXYZ(whites[max(len(whites)-3, 0):]); white.Y() > darkened*s.White.Y() {
		s.White, s.Black = white, s.Black.Scale(white.Y()/s.White.Y())
	}
	return s.note(ctx, outcome)
}
