package calib_test

import (
	"math"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func TestEveryModelInverts(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	samples := simulated(panel(t, "dlp"), 100)
	for _, method := range calib.Methods() {
		model := fit(t, samples, calib.Options{Method: method.Name})
		colours := append(randomRGB(100, 4), patterns.Grid(2)...)
		var mean float64
		for _, rgb := range colours {
			want := model.XYZ(rgb)
			mean += difference(model, model.XYZ(model.RGB(want)), want) / float64(len(colours))
		}
		if mean > 0.05 {
			t.Errorf("%s: colours come back off by %.3f", method.Name, mean)
		}
	}
}

func TestOutOfGamutColoursGoToNearlyTheNearest(t *testing.T) {
	t.Parallel()
	model := fit(t, simulated(panel(t, "lcd"), 100), calib.Options{Method: "shaper-matrix"})
	var surface []colour.Lab
	for _, rgb := range patterns.Grid(45) {
		if min(rgb[0], rgb[1], rgb[2]) == 0 || max(rgb[0], rgb[1], rgb[2]) == 1 {
			surface = append(surface, model.XYZ(rgb).Lab(model.White()))
		}
	}
	wide := colour.Rec2020().Matrix(model.White())
	native := colour.SRGB().Matrix(model.White())
	toNative, _ := native.Inverse()
	var ours, best, clipped float64
	for _, rgb := range randomRGB(60, 5) {
		rgb[int(100*rgb[0])%3] = 0
		want := colour.XYZ(wide.Apply(rgb))
		least := math.Inf(1)
		for _, lab := range surface {
			least = min(least, colour.DeltaE2000(lab, want.Lab(model.White())))
		}
		linear := toNative.Apply(want)
		for c, v := range linear {
			linear[c] = min(max(v, 0), 1)
		}
		ours += difference(model, model.XYZ(model.RGB(want)), want)
		best += least
		clipped += difference(model, model.XYZ(model.RGB(native.Apply(linear))), want)
	}
	if ours > 1.1*best || ours > 0.9*clipped {
		t.Errorf("total ΔE00 %.0f; a search of the whole surface gives %.0f, and clipping each channel %.0f",
			ours, best, clipped)
	}
}
