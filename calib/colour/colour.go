// Package colour holds CIE colorimetry: XYZ, xyY and CIELAB, chromatic
// adaptation, colour differences and the standard RGB primaries.
package colour

import "math"

// RGB is a device's red, green and blue values, each nominally 0 to 1.
type RGB [3]float64

// Grey returns the RGB whose three channels are all v.
func Grey(v float64) RGB { return RGB{v, v, v} }

// XYZ is a CIE 1931 tristimulus value. Readings of light have Y in cd/m².
type XYZ [3]float64

// Lab is a CIE 1976 L*a*b* colour, in which the reference white has L* = 100.
type Lab [3]float64

// Chromaticity is a CIE 1931 (x, y) pair.
type Chromaticity struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// D50 returns the white of the ICC connection space, with Y = 1.
func D50() XYZ { return XYZ{0.9642, 1, 0.8249} }

// D65 returns the white of sRGB and Rec. 709, with Y = 1.
func D65() XYZ { return Chromaticity{0.3127, 0.3290}.XYZ(1) }

// Y returns the luminance.
func (c XYZ) Y() float64 { return c[1] }

// Add returns the mixture of two lights.
func (c XYZ) Add(d XYZ) XYZ { return XYZ{c[0] + d[0], c[1] + d[1], c[2] + d[2]} }

// Sub returns c less d.
func (c XYZ) Sub(d XYZ) XYZ { return XYZ{c[0] - d[0], c[1] - d[1], c[2] - d[2]} }

// Scale returns c made k times as bright.
func (c XYZ) Scale(k float64) XYZ { return XYZ{k * c[0], k * c[1], k * c[2]} }

// Chromaticity returns (x, y). Black has none, and gives the zero value.
func (c XYZ) Chromaticity() Chromaticity {
	sum := c[0] + c[1] + c[2]
	if sum == 0 {
		return Chromaticity{}
	}
	return Chromaticity{c[0] / sum, c[1] / sum}
}

// XYZ completes an xyY colour. A y of 0, as meters report for black, gives black.
func (c Chromaticity) XYZ(luminance float64) XYZ {
	if c.Y == 0 {
		return XYZ{}
	}
	return XYZ{c.X * luminance / c.Y, luminance, (1 - c.X - c.Y) * luminance / c.Y}
}

// Lab returns c in CIELAB relative to white. The straight foot of the
// lightness curve continues below zero, so noisy blacks convert both ways.
func (c XYZ) Lab(white XYZ) Lab {
	x := Lightness(c[0] / white[0])
	y := Lightness(c[1] / white[1])
	z := Lightness(c[2] / white[2])
	return Lab{y, (x - y) * (500.0 / 116), (y - z) * (200.0 / 116)}
}

// XYZ is the inverse of [XYZ.Lab].
func (c Lab) XYZ(white XYZ) XYZ {
	return XYZ{
		white[0] * Luminance(c[0]+c[1]*(116.0/500)),
		white[1] * Luminance(c[0]),
		white[2] * Luminance(c[0]-c[2]*(116.0/200)),
	}
}

// Chroma returns C*ab.
func (c Lab) Chroma() float64 { return math.Sqrt(c[1]*c[1] + c[2]*c[2]) }

// The lightness curve is straight, with this slope, up to this L* (CIE 15).
const (
	footSlope = 24389.0 / 27
	footEnd   = 8
)

// Lightness returns L* for a luminance given as a fraction of white's.
func Lightness(y float64) float64 {
	if y <= footEnd/footSlope {
		return footSlope * y
	}
	return 116*math.Cbrt(y) - 16
}

// Luminance is the inverse of [Lightness].
func Luminance(lightness float64) float64 {
	if lightness <= footEnd {
		return lightness / footSlope
	}
	f := (lightness + 16) / 116
	return f * f * f
}
