package measure

import (
	"math"
	"slices"
	"testing"

	"github.com/tristim/tristim/calib/tone"
)

func TestALongVideoLUTGivesBackTheCurvesThatWereLoaded(t *testing.T) {
	wholeCodes := tone.Sample(256, func(v float64) float64 { return 2 * math.Round(0.45*255*v) / 255 })
	for _, size := range []int{512, 1024, 1025, 4096} {
		table := tone.Sample(size, func(v float64) float64 { return math.Round(65535*wholeCodes.At(v)) / 65535 })
		finer := slices.Clone(table)
		finer[size/3] += 0.5 / 255
		got := codeCurves(&tone.Curves{table, finer, {0, 0.9}})
		if !slices.EqualFunc(got[0], wholeCodes, func(a, b float64) bool { return math.Abs(a-b) < 0.01/255 }) {
			t.Errorf("from %d entries: got %v", size, got[0])
		}
		if !slices.Equal(got[1], finer) || !slices.Equal(got[2], tone.Curve{0, 0.9}) {
			t.Errorf("from %d entries: a table that was not sampled from 256 has changed", size)
		}
	}
}
