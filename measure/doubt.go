package measure

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/base/vec"
	"github.com/tristim/tristim/measure/store"
)

const (
	// sameReading is how closely a repeat must match, in ΔE00.
	sameReading = 0.2
	// maxReadings of one patch, after which it is reported as unrepeatable.
	maxReadings = 5
)

// remeasureOutliers retakes doubted patches until each reading has been borne out.
// What is doubted follows from the stored readings alone, so it survives a crash.
func (s *session) remeasureOutliers(ctx context.Context) error {
	for {
		if s.sinceReference > 0 {
			if err := s.checkReference(ctx, s.Patience); err != nil {
				return err
			}
		}
		if err := s.rejectOutvoted(ctx); err != nil {
			return err
		}
		doubted, err := s.suspectPatches(ctx)
		if err != nil || len(doubted) == 0 {
			return err
		}
		if err := s.takePatches(ctx, "Retaking", doubted, len(doubted)); err != nil {
			return err
		}
	}
}

// rejectOutvoted rejects the readings of a patch that two others outvote. A surprise that
// repeats is kept.
func (s *session) rejectOutvoted(ctx context.Context) error {
	drift, takes := newDrift(s.readings), s.readingCounts()
	for patch, readings := range acceptedByPatch(s.readings, len(s.planned)) {
		if len(readings) < 2 {
			continue
		}
		distance := func(a, b *store.Reading) float64 { return s.difference(drift.correct(a), drift.correct(b)) }
		winner, partner, closest := readings[0], readings[1], math.Inf(1)
		for i, a := range readings {
			for _, b := range readings[:i] {
				if d := distance(a, b); d < closest {
					winner, partner, closest = a, b, d
				}
			}
		}
		if !s.repeats(drift, winner, partner) {
			if takes[patch] < maxReadings {
				continue
			}
			text := fmt.Sprintf("patch %d (codes %v) never read the same twice; its closest two readings are %.2f ΔE00 apart", patch+1, winner.Codes, closest)
			if err := s.note(ctx, text); err != nil {
				return err
			}
		}
		for _, r := range readings {
			if r != winner && !s.repeats(drift, winner, r) {
				if err := s.reject(ctx, r.ID, outvoted(r, distance(winner, r))); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// repeats reports whether two readings of a patch say the same.
func (s *session) repeats(d drift, a, b *store.Reading) bool {
	return s.agree(d.correct(a), d.correct(b), sameReading)
}

func outvoted(r *store.Reading, distance float64) string {
	reason := fmt.Sprintf("other readings of the patch differ from it by %.2f ΔE00, as if it was covered or lit from outside", distance)
	if r.Doubt != "" {
		return r.Doubt + ", and " + reason
	}
	return reason
}

// readingCounts counts each patch's readings, but for those that a known cause spoilt.
func (s *session) readingCounts() []int {
	counts := make([]int, len(s.planned))
	for _, r := range s.readings {
		if r.Role == store.RolePatch && r.Rejected != rewrittenLUT {
			counts[r.Patch]++
		}
	}
	return counts
}

// suspectPatches returns the patches that need another reading.
func (s *session) suspectPatches(ctx context.Context) ([]int, error) {
	surprising, err := s.findOutliers(ctx)
	if err != nil {
		return nil, err
	}
	disturbed, takes, drift := disturbedReadings(s.readings), s.readingCounts(), newDrift(s.readings)
	var doubted []int
	for patch, readings := range acceptedByPatch(s.readings, len(s.planned)) {
		// One reading, at least, must come from a calm moment, and have something to back it.
		supported := slices.ContainsFunc(readings, func(a *store.Reading) bool {
			repeats := func(b *store.Reading) bool { return a != b && s.repeats(drift, a, b) }
			return !disturbed[a.ID] && (len(readings) == 1 && !surprising[patch] || slices.ContainsFunc(readings, repeats))
		})
		if !supported && takes[patch] < maxReadings {
			doubted = append(doubted, patch)
		}
	}
	return doubted, nil
}

// findOutliers marks the patches that their neighbours do not bear out. The bar
// follows the display's own scatter, within limits.
func (s *session) findOutliers(ctx context.Context) ([]bool, error) {
	const timesTypical, lowest, highest = 2.5, 0.2, 0.3
	marks := slices.Repeat([]bool{true}, len(s.planned))
	survey, err := calib.NewSurvey(ctx, samplesOf(patchResults(s.readings, len(s.planned))))
	if err != nil {
		return marks, ctx.Err() // with no model, only repeats can vouch
	}
	surprises, err := survey.Surprises()
	if err != nil {
		return marks, ctx.Err()
	}
	bar := min(max(timesTypical*vec.Median(surprises), lowest), highest)
	for patch, surprise := range surprises {
		marks[patch] = surprise > bar
	}
	return marks, nil
}

// disturbedReadings marks what was taken near a known fault: next to a rejected
// or doubted reading, or between two good references with a bad one in between.
func disturbedReadings(readings []store.Reading) map[int64]bool {
	disturbed := map[int64]bool{}
	spanStart, spoilt := 0, false
	for i, r := range readings {
		if r.Rejected != "" && r.Rejected != rewrittenLUT || r.Doubt != "" {
			for _, neighbour := range readings[max(i-1, 0):min(i+2, len(readings))] {
				disturbed[neighbour.ID] = true
			}
		}
		if r.Role != store.RoleBlack || r.Rejected == rewrittenLUT {
			continue
		}
		if r.Rejected != "" {
			spoilt = true
			continue
		}
		for _, inSpan := range readings[spanStart:i] {
			disturbed[inSpan.ID] = disturbed[inSpan.ID] || spoilt
		}
		spanStart, spoilt = i, false
	}
	return disturbed
}
