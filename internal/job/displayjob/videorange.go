package displayjob

import (
	"slices"

	"github.com/tristim/tristim/calib/tone"
)

// Black and white in video range, on the scale of a video LUT.
const videoBlack, videoWhite = 16.0 / 255, 235.0 / 255

// toVideoRange returns curves that take the desktop's full range, apply the given curves, and send video range.
func toVideoRange(curves *tone.Curves) *tone.Curves {
	var converted tone.Curves
	for c, curve := range curves {
		converted[c] = slices.Clone(curve)
		for i, v := range curve {
			converted[c][i] = videoBlack + v*(videoWhite-videoBlack)
		}
	}
	return &converted
}
