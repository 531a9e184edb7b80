package calibration_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tristim/tristim/calib/tone"
)

func TestVideoRangeCurvesSuitATelevisionOnAnEightBitCable(t *testing.T) {
	light := wavy(rand.New(rand.NewPCG(1, 0)))
	solution, _ := solve(t, light, usual, 1e-4)
	worst := func(curves *tone.Curves) float64 {
		var expanded tone.Curves
		for c, curve := range curves {
			for _, v := range curve {
				if code := math.Round(255 * v); code < 16 || code > 235 {
					t.Fatalf("code %v is outside video range", code)
				}
				expanded[c] = append(expanded[c], (math.Round(255*v)-16)/219)
			}
		}
		return worstGrey(t, light, &expanded)
	}
	whole, alone := worst(solution.VideoRangeCurves(true)), worst(solution.VideoRangeCurves(false))
	t.Logf("worst grey %.2f ΔE00, or %.2f with each channel rounded alone", whole, alone)
	if whole > 0.75 || whole >= alone {
		t.Error("want whole codes within 0.75 ΔE00, and better than rounding each channel")
	}
}
