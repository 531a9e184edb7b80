package calib

import (
	"math"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/gamut"
	"github.com/tristim/tristim/calib/tone"
)

// hasWholeCodes reports whether a video LUT is a calibration in which each grey has its three 8-bit codes chosen
// together. Such greys are as neutral as the display can make them, but only while R, G and B go in equal.
func hasWholeCodes(curves *tone.Curves) bool {
	if curves.IsLinear() {
		return false
	}
	for _, curve := range curves {
		for code := range topCode + 1 {
			if math.Abs(math.Remainder(topCode*curve.At(float64(code)/topCode), 1)) > 0.01 {
				return false
			}
		}
	}
	return true
}

// equaliseGreys makes the inverse table give equal R, G and B for each grey that the model finds nearly neutral so.
// The nodes around the diagonal move with it, by less as they get further away, which keeps the table smooth and
// serves engines that interpolate among all eight corners of a cell.
func (g *inverseGrid) equaliseGreys(labAt func(gamut.Vec) gamut.Vec) {
	const (
		mostTint = 1 // ΔE00
		reach    = 4 // nodes
	)
	drives := g.Drives.Values
	var shifts tone.Curves
	for node := range inverseSize {
		drive := drives[g.Grey(node)]
		equal := colour.Grey((drive[0] + 2*drive[1] + drive[2]) / 4)
		tint := colour.DeltaE2000(labAt(gamut.Point(equal)), labAt(gamut.Point(drive)))
		if node >= len(g.Greys)-1 || tint > mostTint {
			equal = drive
		}
		for c := range shifts {
			shifts[c] = append(shifts[c], equal[c]-drive[c])
		}
	}
	for i := range drives {
		red := float64(i / inverseSize / inverseSize)
		green := float64(i / inverseSize % inverseSize)
		blue := float64(i % inverseSize)
		away := (max(red, green, blue) - min(red, green, blue)) / reach
		for c, shift := range shifts {
			drives[i][c] += shift.At((red+green+blue)/3/(inverseSize-1)) / (1 + away*away*away*away)
		}
	}
	for index := range g.Greys {
		g.Greys[index] = drives[g.Grey(index)]
	}
}
