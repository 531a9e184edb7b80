package calibration

import (
	"context"
	"fmt"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/patterns"
)

// Planner chooses the patches from which curves are found. After a small first set, each round reads
// the signals that the model predicts will give the target's greys, until the predictions hold. It
// keeps no state, so a resumed run goes the same way.
type Planner struct {
	Target Target
	// top is the signal at which each channel clips, or zero if none does.
	top colour.RGB
}

// Below returns a planner whose patches stay below the signal at which each channel clips.
func (p Planner) Below(top colour.RGB) measure.Planner {
	p.top = top
	return p
}

const greysInRound = 10

// Each round's greys fall between those of the rounds before.
var roundOffsets = []float64{1, 0.5, 0.75, 0.25, 0.875, 0.375}

func seed() []colour.RGB {
	patches := patterns.Grid(2)
	for _, v := range []float64{0.2, 0.45, 0.75} {
		patches = append(patches, colour.RGB{v, 0, 0}, colour.RGB{0, v, 0}, colour.RGB{0, 0, v}, colour.Grey(v))
	}
	return append(patches, colour.Grey(0.04), colour.Grey(0.1), colour.Grey(0.9))
}

// Next scores the last round, and stops or plans another.
func (p Planner) Next(ctx context.Context, measured []calib.Sample, _ time.Duration) (measure.Plan, error) {
	const closeEnough = 0.12 // ΔE00
	if len(measured) == 0 {
		patches := seed()
		for i, rgb := range patches {
			patches[i] = signalOf(rgb, orFull(p.top))
		}
		return measure.Plan{Patches: patches}, nil
	}
	rounds := (len(measured) - len(seed())) / greysInRound
	if rounds >= 2 {
		earlier := measured[:len(measured)-greysInRound]
		fresh := measured[len(measured)-greysInRound:]
		model, err := fitUnclipped(ctx, earlier, p.top)
		if err != nil {
			return measure.Plan{}, err
		}
		var worst float64
		for _, s := range fresh {
			worst = max(worst, difference(model.XYZ(s.RGB), s.XYZ, model.White()))
		}
		if worst <= closeEnough || rounds >= len(roundOffsets) {
			return measure.Plan{
				Verdict: fmt.Sprintf("found the curves from %d patches; "+
					"the last greys were predicted within %.2f ΔE00", len(measured), worst),
			}, nil
		}
	}
	model, err := fitUnclipped(ctx, measured, p.top)
	if err != nil {
		return measure.Plan{}, err
	}
	return measure.Plan{Patches: p.Target.solve(model).probes(roundOffsets[rounds])}, nil
}

// probes are evenly spaced in lightness, and end on white.
func (s *Solution) probes(offset float64) (patches []colour.RGB) {
	floor := colour.Lightness(s.greys.black.Y() / s.White.Y())
	for i := range greysInRound - 1 {
		lightness := floor + (100-floor)*(float64(i)+offset)/(greysInRound-0.6)
		patches = append(patches, s.model.RGB(s.greys.withLuminance(s.White.Y()*colour.Luminance(lightness))))
	}
	return append(patches, s.model.RGB(s.White))
}
