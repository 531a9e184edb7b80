package patterns_test

import (
	"slices"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func TestSets(t *testing.T) {
	for want, set := range map[int][]colour.RGB{216: patterns.Grid(6), 65: patterns.Ramps(17)} {
		distinct := map[colour.RGB]bool{}
		for _, rgb := range set {
			distinct[rgb] = true
		}
		if len(set) != want || len(distinct) != want || set[0] != colour.Grey(0) || set[want-1] != colour.Grey(1) ||
			!slices.Contains(set, colour.RGB{0, 0, 1}) {
			t.Errorf("want %d colours, got %v", want, set)
		}
	}
}

func TestCodesAndWhatTheyStandFor(t *testing.T) {
	for _, c := range []struct {
		video bool
		bits  int
		codes patterns.Codes
		half  float64
	}{
		{false, 8, patterns.Codes{0, 128, 255}, 128.0 / 255}, {false, 10, patterns.Codes{0, 512, 1023}, 512.0 / 1023},
		{true, 8, patterns.Codes{16, 126, 235}, 110.0 / 219}, {true, 10, patterns.Codes{64, 502, 940}, 0.5},
	} {
		frame, shown := patterns.Layout{Area: 0.25, X: 1, VideoRange: c.video}.Frame(colour.RGB{0, 0.5, 1}, c.bits)
		want := patterns.Frame{
			Patch:      c.codes,
			Background: patterns.Codes{c.codes[0], c.codes[0], c.codes[0]},
			Left:       0.5,
			Width:      0.5,
			Height:     0.5,
		}
		if frame != want || shown != (colour.RGB{0, c.half, 1}) {
			t.Errorf("%+v: got %+v for %v", c, frame, shown)
		}
	}
}

func TestImpossibleLayouts(t *testing.T) {
	for want, layout := range map[string]patterns.Layout{
		"give a size":     {},
		"off the picture": {Area: 1, X: 2},
		"grey level":      {Area: 1, Background: -1},
		"can balance":     {Area: 0.9, ConstantLevel: true},
	} {
		testenv.WantError(t, layout.Check(), want)
	}
}
