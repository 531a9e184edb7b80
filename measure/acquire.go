package measure

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/measure/store"
)

// acquire measures what is planned, and asks the planner for more until it has none.
func (s *session) acquire(ctx context.Context) error {
	start := s.Clock.Now()
	s.lastRest = start
	if planner, can := s.Planner.(belowClipping); can && s.Top != (colour.RGB{}) {
		s.Planner = planner.Below(s.Top)
	}
	for {
		for missing := s.missingPatches(); len(missing) > 0; missing = s.missingPatches() {
			if err := s.takePatches(ctx, StageMeasuring, missing, len(s.planned)); err != nil {
				return err
			}
		}
		plan, err := s.Planner.Next(ctx, samplesOf(patchResults(s.readings, len(s.planned))), s.since(start))
		if err == nil && plan.Verdict != "" {
			err = s.note(ctx, plan.Verdict)
		}
		if err != nil || len(plan.Patches) == 0 {
			return err
		}
		if err := s.journal.Plan(ctx, plan.Patches); err != nil {
			return err
		}
		s.planned = append(s.planned, plan.Patches...)
	}
}

// missingPatches returns the planned patches that have no accepted reading.
func (s *session) missingPatches() (missing []int) {
	for patch, readings := range acceptedByPatch(s.readings, len(s.planned)) {
		if readings == nil {
			missing = append(missing, patch)
		}
	}
	return missing
}

// takePatches reads patches in a shuffled order. A transient fault then affects colours that lie far
// apart, each of which stands out as an outlier.
func (s *session) takePatches(ctx context.Context, stage string, patches []int, total int) error {
	rand.New(rand.NewPCG(uint64(len(s.readings)), 0)).Shuffle(len(patches), func(i, j int) {
		patches[i], patches[j] = patches[j], patches[i]
	})
	for i, patch := range patches {
		s.report(stage, total-len(patches)+i, total)
		if err := s.takePatch(ctx, patch); err != nil {
			return err
		}
	}
	if len(patches) > 0 {
		s.report(stage, total, total)
	}
	return nil
}

func (s *session) takePatch(ctx context.Context, patch int) error {
	start := s.Clock.Now()
	s.spent = cost{}
	if err := s.restIfDue(ctx); err != nil {
		return err
	}
	if s.Showing != nil {
		s.Showing(s.planned[patch])
	}
	reading, err := s.take(ctx, store.RolePatch, patch, s.planned[patch])
	if err != nil {
		return err
	}
	// A sudden drop to darkness triggers a reference reading, which pauses the run if need be.
	const visible, dark = 0.02, 0.1
	if want := s.estimate(reading.RGB).Y(); want > visible*s.White.Y() && reading.XYZ.Y() < dark*want {
		reading.Doubt = fmt.Sprintf("it is far darker than the %.3g cd/m² expected", want)
		s.referenceDue = true
	}
	s.sinceReference++
	if err := s.commit(ctx, reading); err != nil {
		return err
	}
	s.spent.total = s.since(start)
	if err := s.checkPace(ctx, s.spent); err != nil {
		return err
	}
	return s.referenceIfDue(ctx)
}

func (s *session) restIfDue(ctx context.Context) error {
	if s.Rest <= 0 || s.since(s.lastRest) < s.RestEvery {
		return nil
	}
	if err := s.showField(ctx, 0); err != nil {
		return err
	}
	err := s.Clock.Sleep(ctx, s.Rest)
	s.lastRest = s.Clock.Now()
	s.lastSeen = s.reference.black
	return err
}
