// Package tone holds one-dimensional curves: the standard transfer functions,
// and tables such as a video card's.
package tone

import (
	"math"
	"sort"
)

// Curve is a function on 0 to 1, given by at least two evenly spaced values
// that are joined by straight lines.
type Curve []float64

// Curves are a curve for each of red, green and blue.
type Curves [3]Curve

// Linear returns the curves that change nothing.
func Linear() *Curves { return &Curves{{0, 1}, {0, 1}, {0, 1}} }

// OrLinear returns the curves, or for nil the linear ones.
func (c *Curves) OrLinear() *Curves {
	if c == nil {
		return Linear()
	}
	return c
}

// Same reports whether two sets of curves agree to a tenth of an 8-bit code, at every code or at every entry of a
// longer table. So curves are the same as the video LUT that was sampled from them, although a LUT whose entries lie
// between the codes cuts their corners. Nil is linear.
func (c *Curves) Same(other *Curves) bool {
	const codes = 256
	other = other.OrLinear()
	for i, curve := range c.OrLinear() {
		agreesAtEntries := func(table Curve) bool { return len(table) > codes && curve.agrees(other[i], len(table)) }
		if !curve.agrees(other[i], codes) && !agreesAtEntries(curve) && !agreesAtEntries(other[i]) {
			return false
		}
	}
	return true
}

func (c Curve) agrees(other Curve, points int) bool {
	const tolerance = 0.1 / 255
	for i := range points {
		if v := float64(i) / float64(points-1); math.Abs(c.At(v)-other.At(v)) > tolerance {
			return false
		}
	}
	return true
}

// IsLinear allows for video drivers whose linear table is 256 times each code, and not 257.
func (c *Curves) IsLinear() bool {
	short := Curve{0, 256.0 / 257}
	return c.Same(Linear()) || c.Same(&Curves{short, short, short})
}

// Sample tabulates f at n points.
func Sample(n int, f func(float64) float64) Curve {
	curve := make(Curve, n)
	for i := range curve {
		curve[i] = f(float64(i) / float64(n-1))
	}
	return curve
}

// At returns the curve's value at x, which is held to 0..1.
func (c Curve) At(x float64) float64 {
	last := len(c) - 1
	if !(x > 0) {
		return c[0]
	}
	if x >= 1 {
		return c[last]
	}
	position := x * float64(last)
	i := min(int(position), last-1)
	return c[i] + (position-float64(i))*(c[i+1]-c[i])
}

// Invert returns the least x at which a curve that never falls reaches y, or 1
// if it stays below y.
func (c Curve) Invert(y float64) float64 {
	switch i := sort.SearchFloat64s(c, y); i {
	case 0:
		return 0
	case len(c):
		return 1
	default:
		return (float64(i-1) + (y-c[i-1])/(c[i]-c[i-1])) / float64(len(c)-1)
	}
}

// Rising returns a copy that never falls: the mean of the tightest such curves
// above and below c.
func (c Curve) Rising() Curve {
	rising := make(Curve, len(c))
	above := math.Inf(-1)
	below := math.Inf(1)
	for i := range c {
		j := len(c) - 1 - i
		above = max(above, c[i])
		below = min(below, c[j])
		rising[i] += above / 2
		rising[j] += below / 2
	}
	return rising
}

// SRGB returns the light, 0 to 1, for a signal v under IEC 61966-2-1.
func SRGB(v float64) float64 {
	if v <= 0.04045 {
		return v / 12.92
	}
	return math.Pow((v+0.055)/1.055, 2.4)
}

// BT1886 returns the light, black to 1, for a signal v under ITU-R BT.1886, on
// a display whose black is that fraction of its white.
func BT1886(v, black float64) float64 {
	const gamma = 2.4
	foot := math.Pow(black, 1/gamma)
	return math.Pow(max(foot+(1-foot)*v, 0), gamma)
}
