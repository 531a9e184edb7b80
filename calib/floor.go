package calib

import (
	"errors"
	"math"
	"slices"

	"github.com/tristim/tristim/calib/colour"
)

// floor keeps a linear camera's X, Y and Z from going below what any light has. A matrix that suits surfaces gives a
// negative luminance for a blue LED, which then shows as black. The floor is a share of the mean of the balanced
// channels, so it scales with the exposure, and it leaves alone the colours that are well above it.
type floor struct {
	// Neutral is the RGB of a perfect white.
	Neutral colour.RGB `json:"neutral"`
}

// Each of X, Y and Z bends at its knee and then approaches its lowest value. Light of 450 nm has a Y of about 0.06
// on this scale, and X and Z are 0 for green and for red light.
var (
	floorKnee   = [3]float64{0.1, 0.25, 0.06}
	floorLowest = [3]float64{0, 0.06, 0}
)

// floorFor returns the floor of a model whose XYZ scales with its RGB, or nil if no RGB gives white.
func floorFor(p *polynomial, white colour.XYZ) *floor {
	const (
		steps = 20
		nudge = 1e-6
	)
	neutral := colour.Grey(0.5)
	for range steps {
		var slopes colour.Matrix
		for c := range slopes {
			moved := neutral
			moved[c] += nudge
			slopes[c] = p.at(moved).Sub(p.at(neutral)).Scale(1 / nudge)
		}
		inverse, ok := slopes.Transpose().Inverse()
		if !ok {
			return nil
		}
		neutral = plus(neutral, 1, inverse.Apply(white.Sub(p.at(neutral))))
	}
	f := &floor{neutral}
	if f.check() != nil {
		return nil
	}
	return f
}

func (f *floor) check() error {
	if f != nil && !(slices.Min(f.Neutral[:]) > 0 && slices.Max(f.Neutral[:]) < largest) {
		return errors.New("the floor's neutral is not positive")
	}
	return nil
}

func (f *floor) apply(rgb colour.RGB, xyz, white colour.XYZ) colour.XYZ {
	if f == nil {
		return xyz
	}
	signal := (rgb[0]/f.Neutral[0] + rgb[1]/f.Neutral[1] + rgb[2]/f.Neutral[2]) / 3
	if signal <= 0 { // noise about black
		return xyz
	}
	for c, knee := range floorKnee {
		unit := signal * white[c] / white.Y()
		if share := xyz[c] / unit; share < knee {
			width := knee - floorLowest[c]
			xyz[c] = unit * (floorLowest[c] + width*math.Exp((share-knee)/width))
		}
	}
	return xyz
}
