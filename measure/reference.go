package measure

import (
	"context"
	"fmt"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/measure/store"
)

const (
	// darkRatio is the share of white below which the screen counts as dark. Power saving dims it less.
	darkRatio = 0.05
	// coveredContrast is far below any display's contrast.
	coveredContrast = 1.5
	// strayBlackRatio and strayWhiteRatio describe stray light: black rises, and white does not fall.
	strayBlackRatio, strayWhiteRatio = 1.2, 0.98
)

// References come at least once a minute. Counted in patches they start close
// together, and spread out while white holds still.
const (
	closestSpacing, widestSpacing = 12, 32
	referenceInterval             = time.Minute
)

// A reference that has changed by no more than drift is simply used. Past that it is read again, and
// the patches before it become suspect. If it is still off, but by less than a moved meter would be,
// it is corrected for as drift.
const (
	driftWhite, driftBlack = 0.15, 0.25 // ΔE00
	movedWhite, movedBlack = 1, 2
)

// reference is white and black at one time.
type reference struct {
	time         time.Time
	white, black colour.XYZ
}

func goodReferences(readings []store.Reading) (references []reference) {
	for i := 1; i < len(readings); i++ {
		white := &readings[i-1]
		black := &readings[i]
		if white.Role == store.RoleWhite && black.Role == store.RoleBlack && white.Rejected == "" &&
			black.Rejected == "" {
			references = append(references, reference{white.Time, white.XYZ, black.XYZ})
		}
	}
	return references
}

// changedError means that the references did not come back to what they were.
type changedError struct {
	finding string
	waited  time.Duration
}

func (e *changedError) Error() string {
	return fmt.Sprintf("%s, and that lasted %v; put it right and resume, or start a new run", e.finding, e.waited)
}

func (s *session) referenceIfDue(ctx context.Context) error {
	if s.referenceDue || s.sinceReference >= max(s.spacing, closestSpacing) ||
		s.since(s.reference.time) >= referenceInterval {
		return s.checkReference(ctx, s.Patience)
	}
	return nil
}

// checkReference reads white and black, and pauses the run until they are good.
func (s *session) checkReference(ctx context.Context, patience time.Duration) error {
	const triesToAccept = 3
	slightRun, lastFinding := 0, ""
	// A display that has dimmed is offered a short field at once, and a long one if the run has to wait.
	holds := []time.Duration{2 * time.Second, 0, 0, 0, 10 * time.Second}
	for wait := newBackoff(s.Clock); ; {
		s.referenceDue, s.sinceReference = false, 0
		white, err := s.take(ctx, store.RoleWhite, 0, colour.Grey(1))
		if err != nil {
			return err
		}
		black, err := s.take(ctx, store.RoleBlack, 0, colour.Grey(0))
		if err != nil {
			return err
		}
		now := reference{white.Time, white.XYZ, black.XYZ}
		if len(holds) > 0 && s.looksDimmed(now) {
			hold := holds[0]
			holds = holds[1:]
			undone, err := s.undoDimming(ctx, now, hold)
			if err != nil {
				return err
			}
			if undone {
				continue
			}
		}
		finding, slight := s.compare(now)
		slightRun++
		if !slight {
			slightRun = 0
		}
		if finding == "" || slightRun >= triesToAccept {
			s.accept(now)
			if err := s.commit(ctx, white, black); err != nil || finding == "" {
				return err
			}
			return s.note(ctx, finding+"; correcting for it as drift")
		}
		white.Rejected = finding
		black.Rejected = finding
		if err := s.commit(ctx, white, black); err != nil {
			return err
		}
		if wait.elapsed() >= patience && !slight {
			return &changedError{finding, patience}
		}
		if !slight && lastFinding == "" {
			lastFinding = finding
			if err := s.note(ctx, finding+"; waiting for that to pass"); err != nil {
				return err
			}
		}
		if err := wait.sleep(ctx); err != nil {
			return err
		}
	}
}

// accept makes a reference the last good one.
func (s *session) accept(now reference) {
	s.spacing = min(s.spacing+closestSpacing, widestSpacing)
	if !s.agree(s.reference.white, now.white, driftWhite/2) {
		s.spacing = closestSpacing
	}
	// A fall that no inserted field has undone is drift, and need not be tested again.
	if now.white.Y() > s.brightest.white.Y() || s.looksDimmed(now) {
		s.brightest = now
	}
	s.reference = now
}

// compare says what has happened since the last good reference, if anything.
func (s *session) compare(now reference) (finding string, slight bool) {
	was := s.reference
	ratio := now.white.Y() / was.white.Y()
	// A lamp goes on warming through a long pause.
	allowance := movedWhite * min(1+now.time.Sub(was.time).Minutes()/5, 2)
	switch {
	case s.agree(was.white, now.white, driftWhite) && s.agree(was.black, now.black, driftBlack):
		return "", false
	case s.agree(was.white, now.white, allowance) && s.agree(was.black, now.black, movedBlack):
		return fmt.Sprintf(
			"white has jumped by %.2f ΔE00 and black by %.2f, as if the meter was nudged or the display is unsteady",
			s.difference(was.white, now.white), s.difference(was.black, now.black)), true
	case ratio < darkRatio:
		return "the screen has gone dark, or the meter has fallen off it", false
	case now.white.Y() < coveredContrast*now.black.Y():
		return "something covers the patch: white and black read alike", false
	case now.black.Y()-was.black.Y() > (now.white.Y()-was.white.Y())/2 &&
		now.black.Y() > strayBlackRatio*was.black.Y() && ratio > strayWhiteRatio:
		return fmt.Sprintf("stray light reaches the meter: black has gone from %.3g to %.3g cd/m²",
			was.black.Y(), now.black.Y()), false
	}
	cause := "the meter has moved or the display's settings have changed"
	if ratio < 1 && s.agree(was.white, now.white.Scale(1/ratio), movedWhite) {
		cause = "the display has dimmed itself (static dimming, energy saving, a light sensor), or the meter has moved"
	}
	return fmt.Sprintf("%s: white is off by %.1f ΔE00, at %.0f%% of its luminance",
		cause, s.difference(was.white, now.white), 100*ratio), false
}
