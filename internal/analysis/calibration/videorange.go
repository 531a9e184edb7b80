package calibration

import (
	"math"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
)

// Video range has black at code 16, and 219 steps from there to white.
const videoBlack, videoSteps = 16, 219

// VideoRangeCurves is [Solution.Curves] for a display that was measured in video range. The curves take the
// desktop's full range, and send video range.
func (s *Solution) VideoRangeCurves(rounded bool) *tone.Curves {
	var curves tone.Curves
	var steps colour.RGB
	for code, signal := range Table(s.Curves(false)) {
		ideal := colour.RGB(colour.XYZ(signal).Scale(videoSteps))
		if rounded && code > 0 {
			steps = s.nearestSteps(ideal, steps, s.greys.at(float64(code)/topCode))
		} else {
			steps = ideal
		}
		for c, step := range steps {
			curves[c] = append(curves[c], (videoBlack+step)/topCode)
		}
	}
	return &curves
}

// nearestSteps rounds the three channels of a grey together, so that rounding tints it least. None is below
// that of the grey before.
func (s *Solution) nearestSteps(ideal, before colour.RGB, want colour.XYZ) colour.RGB {
	best, least := before, math.Inf(1)
	for _, steps := range around(colour.RGB(colour.XYZ(ideal).Scale(1.0/topCode)), 0) {
		if steps[0] < before[0] || steps[1] < before[1] || steps[2] < before[2] || slices.Max(steps[:]) > videoSteps {
			continue
		}
		codes := colour.RGB(colour.XYZ(steps).Scale(float64(topCode) / videoSteps))
		if miss := s.miss(codes, want, s.White); miss < least {
			best, least = steps, miss
		}
	}
	return best
}
