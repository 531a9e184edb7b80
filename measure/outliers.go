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
	// maxReadings is how often a patch is read before it is reported as unrepeatable.
	maxReadings = 5
)

// remeasureOutliers reads suspect patches again until each reading is confirmed. The suspects follow
// from the stored readings alone, so they survive a crash.
func (s *session) remeasureOutliers(ctx context.Context) error {
	for {
		if s.sinceReference > 0 {
			if err := s.checkReference(ctx, s.Patience); err != nil {
				return err
			}
		}
		if missing := s.missingPatches(); len(missing) > 0 { // the display had dimmed
			if err := s.takePatches(ctx, "Retaking", missing, len(missing)); err != nil {
				return err
			}
			continue
		}
		if err := s.rejectOutvoted(ctx); err != nil {
			return err
		}
		suspects, err := s.suspectPatches(ctx)
		if err != nil || len(suspects) == 0 {
			return err
		}
		if err := s.takePatches(ctx, "Retaking", suspects, len(suspects)); err != nil {
			return err
		}
	}
}

// rejectOutvoted rejects each reading of a patch that two other readings outvote. An outlier that repeats is kept.
func (s *session) rejectOutvoted(ctx context.Context) error {
	drift := newDrift(s.readings)
	takes := s.readingCounts()
	for patch, readings := range acceptedByPatch(s.readings, len(s.planned)) {
		if len(readings) < 2 {
			continue
		}
		distance := func(a, b *store.Reading) float64 { return s.difference(drift.correct(a), drift.correct(b)) }
		winner := readings[0]
		partner := readings[1]
		closest := math.Inf(1)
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
			text := fmt.Sprintf("patch %d (codes %v) never read the same twice; "+
				"its closest two readings are %.2f ΔE00 apart; shield the meter from other light, "+
				"turn off dynamic contrast and automatic brightness, or add an extra delay",
				patch+1, winner.Codes, closest)
			if err := s.warn(ctx, Unrepeatable, text); err != nil {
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
	reason := fmt.Sprintf(
		"other readings of the patch differ from it by %.2f ΔE00, as if it was covered or lit from outside", distance)
	if r.Doubt != "" {
		return r.Doubt + ", and " + reason
	}
	return reason
}

// readingCounts counts each patch's readings, apart from those that are excused.
func (s *session) readingCounts() []int {
	counts := make([]int, len(s.planned))
	for _, r := range s.readings {
		if r.Role == store.RolePatch && !excused(r) {
			counts[r.Patch]++
		}
	}
	return counts
}

// suspectPatches returns the patches that need another reading.
func (s *session) suspectPatches(ctx context.Context) ([]int, error) {
	outliers, err := s.findOutliers(ctx)
	if err != nil {
		return nil, err
	}
	disturbed := disturbedReadings(s.readings)
	takes := s.readingCounts()
	drift := newDrift(s.readings)
	var suspects []int
	for patch, readings := range acceptedByPatch(s.readings, len(s.planned)) {
		// At least one reading must be undisturbed, and confirmed by its neighbours or by a repeat.
		supported := slices.ContainsFunc(readings, func(a *store.Reading) bool {
			repeats := func(b *store.Reading) bool { return a != b && s.repeats(drift, a, b) }
			return !disturbed[a.ID] &&
				(len(readings) == 1 && !outliers[patch] || slices.ContainsFunc(readings, repeats))
		})
		if !supported && takes[patch] < maxReadings {
			suspects = append(suspects, patch)
		}
	}
	return suspects, nil
}

// findOutliers marks the patches whose leave-one-out residual is over a threshold. The threshold
// follows the display's own scatter, within limits.
func (s *session) findOutliers(ctx context.Context) ([]bool, error) {
	const (
		timesTypical = 2.5
		lowest       = 0.2
		highest      = 0.3
	)
	marks := slices.Repeat([]bool{true}, len(s.planned))
	survey, err := calib.NewSurvey(ctx, samplesOf(patchResults(s.readings, len(s.planned))))
	if err != nil {
		return marks, ctx.Err() // with no model, only repeats can vouch
	}
	residuals, err := survey.Surprises()
	if err != nil {
		return marks, ctx.Err()
	}
	threshold := min(max(timesTypical*vec.Median(residuals), lowest), highest)
	for patch, residual := range residuals {
		marks[patch] = residual > threshold
	}
	return marks, nil
}

// disturbedReadings marks the readings near a known fault: next to a rejected or suspect reading, or
// between two good references with a bad one in between.
func disturbedReadings(readings []store.Reading) map[int64]bool {
	disturbed := map[int64]bool{}
	spanStart, faulty := 0, false
	for i, r := range readings {
		if r.Rejected != "" && !excused(r) || r.Doubt != "" {
			for _, neighbour := range readings[max(i-1, 0):min(i+2, len(readings))] {
				disturbed[neighbour.ID] = true
			}
		}
		if r.Role != store.RoleBlack || excused(r) {
			continue
		}
		if r.Rejected != "" {
			faulty = true
			continue
		}
		for _, inSpan := range readings[spanStart:i] {
			disturbed[inSpan.ID] = disturbed[inSpan.ID] || faulty
		}
		spanStart, faulty = i, false
	}
	return disturbed
}
