package calib

import (
	"math"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/spline"
)

// The spline can change fastest near black, where there are few readings, and may then predict colours that are
// darker than black. Tables made from such a model have greys that fall. Where that happens, the spline is also given
// colours that follow the shaper up from black.

// litCorners are the corners of the RGB cube other than black.
var litCorners = []colour.RGB{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 1, 1}, {1, 0, 1}, {1, 1, 0}, {1, 1, 1}}

// unreadShadows returns colours between black and the darkest other reading, each half as far from black as the last.
func (h *hybrid) unreadShadows() (colours []colour.RGB) {
	const (
		lightest = 0.05
		darkest  = 0.15 / topCode
	)
	level := float64(lightest)
	for _, p := range h.data.points {
		if most := slices.Max(p.rgb[:]); most > darkest {
			level = min(level, most/2)
		}
	}
	for ; level > darkest; level /= 2 {
		for _, corner := range litCorners {
			colours = append(colours, times(level, corner))
		}
	}
	return colours
}

// shadowGuides returns such colours as observations, or none if the fitted spline needs none.
func (h *hybrid) shadowGuides() (guides []spline.Observation) {
	const visibleDip = 0.02 // L*
	white := h.data.white
	fitted := func(rgb colour.RGB) colour.XYZ { return h.residual.correct(rgb, h.shaper.at(rgb), white) }
	black := fitted(colour.Grey(0))
	shadows := h.unreadShadows()
	dip := math.Inf(-1)
	for _, rgb := range shadows {
		dip = max(dip, black.Lab(white)[0]-fitted(rgb).Lab(white)[0])
	}
	if h.data.device != Display || dip < visibleDip {
		return nil
	}
	for _, rgb := range append(shadows, colour.Grey(0)) {
		base := h.shaper.at(rgb)
		miss := plus(black.Add(base.Sub(h.shaper.Black)).Lab(white), -1, base.Lab(white))
		miss[0] *= lightnessScale
		guides = append(guides, spline.Observation{Point: h.residual.coordinates(rgb), Value: miss})
	}
	return guides
}
