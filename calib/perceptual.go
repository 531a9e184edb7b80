package calib

import (
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/gamut"
	"github.com/tristim/tristim/internal/base/lut3d"
	"github.com/tristim/tristim/internal/base/parallel"
	"github.com/tristim/tristim/internal/base/vec"
)

// liftShadows takes black to the display's black, and leaves the midtones alone.
//
// The lift is a parabola in L*. Black point compensation finds a table's black by fitting a parabola to its shadows
// (ISO 18619), so it finds this one at zero, and lifts nothing a second time.
func (g *inverseGrid) liftShadows(light float64) float64 {
	black := colour.Lightness(g.black)
	// That fit goes up to a quarter of the range. The shadows keep three quarters of their contrast, or more.
	end := min(max(8*black, 35), 100)
	lightness := colour.Lightness(light)
	rest := max(1-lightness/end, 0)
	return colour.Luminance(lightness + min(black, end/2)*rest*rest)
}

// compressed returns drives that bring sRGB into the gamut gradually, so that pictures keep their detail where the
// colorimetric table clips. Where the display covers sRGB nothing changes.
func (g *inverseGrid) compressed() *lut3d.Table {
	const softest = 4 // ΔE00
	toSRGB, _ := colour.SRGB().Matrix(colour.D65()).Inverse()
	toSRGB = toSRGB.Mul(colour.Bradford(colour.D50(), colour.D65())).Mul(rommPrimaries.Matrix(colour.D50()))
	luminance := colour.SRGB().Matrix(colour.D65())[1]
	drives := &lut3d.Table{Size: g.Drives.Size, Values: slices.Clone(g.Drives.Values)}
	softness := make([]float64, len(drives.Values))
	parallel.For(inverseSize, func(plane int) {
		for node := plane * inverseSize * inverseSize; node < (plane+1)*inverseSize*inverseSize; node++ {
			light := g.LightAt(node)
			rgb := toSRGB.Apply(light)
			grey := vec.Dot(luminance, rgb)
			// This is how far the colour is from the grey of its luminance to the surface of sRGB.
			saturation := max((grey-slices.Min(rgb[:]))/(grey-g.black), (slices.Max(rgb[:])-grey)/(1-grey))
			if !(grey > g.black && grey < 1 && saturation > 1e-3 && saturation < 1) {
				continue
			}
			r := ray{g, colour.Grey(grey), gamut.Mix(colour.Grey(grey), light, 1/saturation)}
			if knee := r.knee(); saturation > knee {
				drives.Values[node] = gamut.Mix(r.drive(knee), r.drive(1), (saturation-knee)/(1-knee))
				softness[node] = softest * (1 - knee)
			}
		}
	})
	return g.Blurred(drives, softness)
}

// ray runs from a grey, at saturation 0, to the surface of sRGB, at 1.
type ray struct {
	grid          *inverseGrid
	grey, surface gamut.Vec
}

func (r ray) drive(saturation float64) gamut.Vec {
	return gamut.Clip(r.grid.Drives.At(r.grid.Place(gamut.Mix(r.grey, r.surface, saturation))))
}

func (r ray) inGamut(saturation float64) bool {
	const unnoticed = 0.5 // ΔE00
	shown := r.grid.table.At(gamut.Point(r.drive(saturation)))
	return colour.DeltaE2000(shown, r.grid.Lab(gamut.Mix(r.grey, r.surface, saturation))) < unnoticed
}

// knee returns the saturation at which compression starts: as far inside the gamut as sRGB reaches beyond it, but
// never in the inner half.
func (r ray) knee() float64 {
	if r.inGamut(1) {
		return 1
	}
	inside, outside := 0.0, 1.0
	for range 8 {
		if middle := (inside + outside) / 2; r.inGamut(middle) {
			inside = middle
		} else {
			outside = middle
		}
	}
	return max(inside-(1-inside), inside/2)
}
