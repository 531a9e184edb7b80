package measure

import (
	"context"
	"errors"
	"math"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

const (
	// maxDimmedRatio is the most light that the dimmed trial may keep. Through a working LUT it keeps about 0.6.
	maxDimmedRatio = 0.95
)

// VideoPath is what the meter showed of the signal path from the video LUT to the panel.
type VideoPath struct {
	// Reaches says that a change of the LUT changes the light. Under XWayland,
	// for one, it can be set and read back and do nothing.
	Reaches bool
	// Rounds says that the LUT's output is cut to 8 bits, with no dithering.
	Rounds bool
}

// lutTrial shows one grey with the LUT lowered there by so many codes.
type lutTrial struct {
	name    string
	lowered float64
}

const trialCode = 100

// The nudge is upwards and under half a code, which neither rounding nor
// truncation lets through. The order cancels a steady drift.
var (
	lutLinear, lutNudged, lutDimmed = lutTrial{"linear LUT", 0}, lutTrial{"nudged LUT", -0.45},
		lutTrial{"dimmed LUT", 20}
	lutTrials = []lutTrial{lutDimmed, lutLinear, lutNudged, lutNudged, lutLinear, lutDimmed}
)

func (s *session) proveVideoLUT(ctx context.Context) (err error) {
	lut, ok := s.Screen.(patterns.VideoLUT)
	if !ok || !s.ProveVideoLUT {
		return nil
	}
	s.report("Testing the video LUT", 0, 0)
	found := s.Curves
	load := func(curves *tone.Curves) (err error) {
		// Whatever the card makes of the curves is what must not change.
		if err = lut.SetCurves(context.WithoutCancel(ctx), curves); err == nil {
			s.Curves, err = lut.Curves(context.WithoutCancel(ctx))
		}
		return errors.Join(err, s.Clock.Sleep(ctx, s.Response.longest()))
	}
	defer func() { err = errors.Join(err, load(found.OrLinear())) }()
	for _, trial := range lutTrials {
		line := tone.Curve{0, 1 - trial.lowered/trialCode}
		curve := tone.Sample(256, func(v float64) float64 { return min(line.At(v), 1) })
		if err := load(&tone.Curves{curve, curve, curve}); err != nil {
			return err
		}
		reading, err := s.take(ctx, store.RoleCheck, 0, colour.Grey(trialCode/255.0))
		if err != nil {
			return err
		}
		reading.Name = trial.name
		if err := s.commit(ctx, reading); err != nil {
			return err
		}
	}
	return nil
}

// ProvenPath returns what a run with [Options.ProveVideoLUT] found.
func ProvenPath(record *store.Record) VideoPath {
	seen := map[string][]float64{}
	for _, r := range record.Readings {
		if r.Role == store.RoleCheck && r.Rejected == "" {
			seen[r.Name] = append(seen[r.Name], r.XYZ.Y())
		}
	}
	// Any earlier ones are from a try that was interrupted.
	last := func(trial lutTrial) (a, b float64) {
		both := append([]float64{0, 0}, seen[trial.name]...)
		return both[len(both)-2], both[len(both)-1]
	}
	linear1, linear2 := last(lutLinear)
	dimmed1, dimmed2 := last(lutDimmed)
	nudged1, nudged2 := last(lutNudged)
	if !(max(dimmed1, dimmed2) < maxDimmedRatio*min(linear1, linear2)) {
		return VideoPath{}
	}
	// The light follows a power law closely enough to say what the nudge should do.
	exponent := func(sum float64, trial lutTrial) float64 {
		return math.Log(sum/(linear1+linear2)) / math.Log(1-trial.lowered/trialCode)
	}
	return VideoPath{
		Reaches: true,
		Rounds:  exponent(nudged1+nudged2, lutNudged) < exponent(dimmed1+dimmed2, lutDimmed)/2,
	}
}
