package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/measure/store"
)

// reasonDimmed is stored with each reading that it rejects, and so must never be reworded.
const reasonDimmed = "the display had dimmed"

const dimmingRemedy = "turn off its static dimming (ASBL, TPC, logo or screen protection) and its energy saving"

const (
	// dimmedRatio is the share of its brightest below which white is tested for dimming: 0.2 ΔE00.
	dimmedRatio = 0.99
	// undimmedRatio is the share of its full light from which a white counts as not dimmed.
	undimmedRatio = 0.997
	// usualHold is how long an inserted frame is shown, until a display is found to need more.
	usualHold = time.Second
	// wakingHold is that time for a display that may have dimmed already, with no reference to show it.
	wakingHold = 3 * time.Second
	// preparingEvery is the time between inserted frames while there are no references to show dimming.
	preparingEvery = 10 * time.Second
)

// insertion is the pattern insertion that keeps a display from dimming: a full field between patches.
type insertion struct {
	// Dimmings counts the times that white fell, and came back after such a field.
	Dimmings int `json:"dimmings,omitempty"`
	// Every is the time between fields, or 0 while insertion is off.
	Every time.Duration `json:"every_ns,omitempty"`
	Hold  time.Duration `json:"hold_ns,omitempty"`
}

// insertIfDue shows a field if the picture has been much the same for too long.
func (s *session) insertIfDue(ctx context.Context) error {
	every := s.Habits.Insertion.Every
	if s.preparing {
		every = min(cmp.Or(every, preparingEvery), preparingEvery)
	}
	if every == 0 || s.since(s.lastInserted) < every {
		return nil
	}
	return s.insert(ctx, usualHold)
}

// insert shows a full field whose light is far from the mean of the patches' frames. It stays up for the
// hold, or for as long as the display has been found to need.
func (s *session) insert(ctx context.Context, hold time.Duration) error {
	const grey, brightBackground = 0.7, 0.5
	level := grey
	if s.Layout.Background > brightBackground {
		level = 0
	}
	if err := s.showField(ctx, level); err != nil {
		return err
	}
	err := s.Clock.Sleep(ctx, max(hold, s.Habits.Insertion.Hold))
	s.lastInserted = s.Clock.Now()
	s.unsettled = true
	return err
}

// showField fills the whole picture with a grey, whatever the layout's background is.
func (s *session) showField(ctx context.Context, level float64) error {
	layout := s.Layout
	s.Layout = onGrey(layout, level)
	_, err := s.show(ctx, colour.Grey(level))
	s.Layout = layout
	return err
}

// looksDimmed reports whether white has lost light while the meter still sees the patch.
func (s *session) looksDimmed(now reference) bool {
	ratio := now.white.Y() / s.brightest.white.Y()
	return ratio < dimmedRatio && ratio > darkRatio && now.white.Y() > coveredContrast*now.black.Y() &&
		!s.agree(s.brightest.white, now.white, 0)
}

// undoDimming tries whether an inserted field brings white back, and reports whether it did. If so, all
// that was read since the display began to dim is rejected. A hold of zero tries nothing.
func (s *session) undoDimming(ctx context.Context, now reference, hold time.Duration) (bool, error) {
	// The same wait without a field comes first. If white returns by itself, the cause was another.
	const control = 2 * time.Second
	if hold == 0 {
		return false, nil
	}
	if err := s.Clock.Sleep(ctx, control); err != nil {
		return false, err
	}
	waited, err := s.record(ctx, colour.Grey(1))
	if err != nil || !s.looksDimmed(reference{waited.Time, waited.XYZ, now.black}) {
		return false, err
	}
	steadySince := s.lastInserted
	woken, held, err := s.wake(ctx, waited.XYZ, hold)
	if err != nil || woken.Y() < (waited.XYZ.Y()+s.brightest.white.Y())/2 {
		return false, err
	}
	gradual, err := s.rejectDimmed(ctx, min(woken.Y(), s.brightest.white.Y()))
	if err != nil {
		return false, err
	}
	// A meter that slips and is put back does not fade.
	gradual = gradual || waited.XYZ.Y() < undimmedRatio*now.white.Y() && !s.agree(now.white, waited.XYZ, 0)
	s.Habits.Insertion.Dimmings++
	s.Habits.Insertion.Hold = max(s.Habits.Insertion.Hold, held)
	fall := 100 * (1 - waited.XYZ.Y()/woken.Y())
	if gradual || s.Habits.Insertion.Dimmings > 1 {
		return true, s.insertMoreOften(ctx, s.reference.time.Sub(steadySince), fall)
	}
	return true, errors.Join(s.saveConditions(ctx), s.note(ctx, fmt.Sprintf(
		"white fell by %.0f%% and came back after a full grey field, as on a display that dims a steady picture; "+
			"reading the affected patches again", fall)))
}

// wake inserts fields for as long as each brightens white. It returns that white, and the time that it took.
func (s *session) wake(
	ctx context.Context, dimmed colour.XYZ, hold time.Duration,
) (white colour.XYZ, held time.Duration, err error) {
	const mostFields = 4
	white = dimmed
	for range mostFields {
		if err := s.insert(ctx, hold); err != nil {
			return white, held, err
		}
		reading, err := s.record(ctx, colour.Grey(1))
		if err != nil || undimmedRatio*reading.XYZ.Y() < white.Y() {
			return white, held, err
		}
		white = reading.XYZ
		held += hold
		if white.Y() > dimmedRatio*s.brightest.white.Y() {
			break
		}
	}
	return white, held, nil
}

// rejectDimmed goes back to the last reference that had its full light, and rejects the readings since.
// It reports whether those include a reference that had passed as drift.
func (s *session) rejectDimmed(ctx context.Context, full float64) (gradual bool, err error) {
	s.reference = s.brightest
	for _, r := range slices.Backward(goodReferences(s.readings)) {
		if !r.time.After(s.brightest.time) {
			break
		}
		if r.white.Y() > undimmedRatio*full {
			s.reference = r
			break
		}
		gradual = true
	}
	for i, r := range s.readings {
		// A reference's black is read after its time.
		ownBlack := r.Role == store.RoleBlack && i > 0 && !s.readings[i-1].Time.After(s.reference.time)
		if r.Time.After(s.reference.time) && r.Role != store.RoleCheck && r.Rejected == "" && !ownBlack {
			if err := s.reject(ctx, r.ID, reasonDimmed); err != nil {
				return false, err
			}
		}
	}
	s.brightest = s.reference
	return gradual, nil
}

// insertMoreOften switches insertion on, or halves its interval. The display kept its light for at least
// the time given.
func (s *session) insertMoreOften(ctx context.Context, kept time.Duration, fall float64) error {
	const (
		shortest     = 2 * time.Second
		longest      = 30 * time.Second
		mostDimmings = 8
	)
	insertion := &s.Habits.Insertion
	if insertion.Dimmings > mostDimmings {
		insertion.Dimmings = 1 // a resumed run may try again
		return errors.Join(s.saveConditions(ctx), errors.New(
			"the display dims a steady picture, and fields between the patches do not stop that; "+
				dimmingRemedy+", and resume"))
	}
	if insertion.Every > 0 {
		kept = insertion.Every
	}
	insertion.Every = min(max(kept/2, preparingEvery/2), longest)
	if kept < preparingEvery && insertion.Dimmings > 2 {
		insertion.Every = shortest
	}
	return s.warn(ctx, StaticDimming, fmt.Sprintf("the display dims a steady picture: white fell by %.0f%% and came "+
		"back after a full field; %s; the run inserted such a field every %v, and read the dimmed patches again",
		fall, dimmingRemedy, insertion.Every.Round(time.Second)))
}

// checkFading warns if white has lost more light over the run than a warm display does.
func (s *session) checkFading(ctx context.Context) error {
	const faded = 0.97 // 0.7 ΔE00
	references := goodReferences(s.readings)
	if len(references) == 0 || s.warned(StaticDimming) {
		return nil
	}
	first := references[0].white.Y()
	last := references[len(references)-1].white.Y()
	if last > faded*first {
		return nil
	}
	return s.warn(ctx, StaticDimming, fmt.Sprintf("white dimmed from %.4g to %.4g cd/m² during the run, and the "+
		"results have the lower level; let it warm up first, fix the meter in place, and %s", first, last,
		dimmingRemedy))
}
