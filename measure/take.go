package measure

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/measure/store"
)

// reasonLUTChanged is stored with each reading that it rejects, and later recognised in stored runs.
// It is part of the store's format, so it must never be reworded.
const reasonLUTChanged = "another program rewrote the video LUT"

// excused reports whether a reading was rejected for a cause that has been put right, and that casts no
// doubt on its neighbours.
func excused(r store.Reading) bool {
	return r.Rejected == reasonLUTChanged || r.Rejected == reasonDimmed
}

// take measures one colour. Readings during which the video LUT changed are stored as rejected; the
// good one is left for the caller to store.
func (s *session) take(ctx context.Context, role store.Role, patch int, rgb colour.RGB) (*store.Reading, error) {
	const attempts = 10
	if err := s.insertIfDue(ctx); err != nil {
		return nil, err
	}
	for attempt := range attempts {
		before := s.onScreen
		reading, err := s.show(ctx, rgb)
		if err != nil {
			return nil, err
		}
		wait := s.waitFor(before, reading.RGB)
		if attempt > 0 || s.unsettled {
			wait = max(wait, s.Response.longest())
		}
		s.unsettled = false
		s.spent.settling += wait
		if err := s.Clock.Sleep(ctx, wait+s.ExtraDelay); err != nil {
			return nil, err
		}
		reading.Role, reading.Patch = role, patch
		if err := s.readSteady(ctx, &reading, s.difference(s.estimate(before), s.estimate(reading.RGB))); err != nil {
			return nil, err
		}
		if rewritten, err := s.restoreVideoLUT(ctx); err != nil || !rewritten {
			return &reading, err
		}
		reading.Rejected = reasonLUTChanged
		if err := s.commit(ctx, &reading); err != nil {
			return nil, err
		}
		if attempt == 0 {
			if err := s.note(ctx, reading.Rejected+"; it has been put back"); err != nil {
				return nil, err
			}
		}
	}
	return nil, errors.New("another program keeps rewriting the video LUT; " +
		"turn off night light, redshift or the like, and resume")
}

// readSteady reads until the latest answers agree, and averages those. The step
// is how different from the last colour this one should look, in ΔE00.
func (s *session) readSteady(ctx context.Context, reading *store.Reading, step float64) error {
	const (
		spare       = 24              // answers beyond those needed
		plainStep   = 3               // ΔE00
		lateness    = time.Second / 2 // that a frame may have beyond the measured delay
		disturbance = 0.25            // ΔE00
	)
	start := s.Clock.Now()
	var answers, steady []drivers.Reading
	for {
		answer, err := s.read(ctx)
		if err != nil {
			return err
		}
		if step > plainStep && len(answers) == 0 && s.difference(answer.XYZ, s.lastSeen) < disturbance &&
			s.since(start) < lateness {
			continue // the last patch is still up
		}
		answers = append(answers, answer)
		needed := s.samplesNeeded(answer.XYZ)
		if s.lastTook >= slowReading {
			needed = s.samplesForNoise(answer.XYZ)
		}
		if steady = answers[max(len(answers)-needed, 0):]; len(steady) == needed &&
			s.allNear(steady, mean(steady).XYZ, 0.04) {
			break
		}
		if len(answers) >= needed+spare {
			break
		}
	}
	average := mean(steady)
	if !s.allNear(answers, average.XYZ, disturbance) {
		reading.Doubt = "the light changed while it was being read"
	}
	reading.Time = s.Clock.Now()
	reading.XYZ = average.XYZ
	reading.Spectrum = average.Spectrum
	reading.Averaged = len(steady)
	reading.Uncorrected = average.Uncorrected
	s.lastSeen = average.XYZ
	colours := make([]colour.XYZ, len(answers))
	for i, answer := range answers {
		colours[i] = answer.XYZ
	}
	s.learnNoise(colours[1:]) // the first may hold the last trace of the step
	return nil
}

func (s *session) allNear(answers []drivers.Reading, centre colour.XYZ, tolerance float64) bool {
	const sigmas = 3
	tolerance = max(tolerance, sigmas*s.scatter(centre))
	return !slices.ContainsFunc(answers, func(r drivers.Reading) bool {
		return s.difference(r.XYZ, centre) > tolerance
	})
}
