package calib

import (
	"errors"
	"math"

	"github.com/tristim/tristim/calib/colour"
)

// shaper is the physical model of an additive device: black, plus a matrix
// applied to three tone curves.
type shaper struct {
	// Peak is the device value at which the curves' knots end.
	Peak   float64       `json:"peak"`
	Curves [3]toneCurve  `json:"curves"`
	Matrix colour.Matrix `json:"matrix"`
	Black  colour.XYZ    `json:"black"`
}

// toneCurve is v^gamma·exp(s(√v)), where s is a uniform cubic B-spline. Spacing
// the knots by √v crowds them in the dark, where real curves leave the power law.
type toneCurve struct {
	Gamma float64   `json:"gamma"`
	Knots []float64 `json:"knots"`
}

// tonePlace is where a value falls on a toneCurve, whatever its parameters.
type tonePlace struct {
	sign, log float64
	first     int
	basis     [4]float64
}

func placeOnCurve(v float64, knots int) tonePlace {
	if v == 0 {
		return tonePlace{}
	}
	position := math.Sqrt(min(math.Abs(v), 1)) * float64(knots-3)
	first := min(max(int(position), 0), knots-4)
	t := position - float64(first)
	s := 1 - t
	basis := [4]float64{s * s * s / 6, (3*t*t*(t-2) + 4) / 6, (3*s*s*(s-2) + 4) / 6, t * t * t / 6}
	return tonePlace{math.Copysign(1, v), math.Log(math.Abs(v)), first, basis}
}

func (p *tonePlace) value(gamma float64, knots []float64) float64 {
	exponent := gamma * p.log
	for k, b := range &p.basis {
		exponent += b * knots[p.first+k]
	}
	return p.sign * math.Exp(exponent)
}

func (s *shaper) linear(rgb colour.RGB) colour.RGB {
	for c, curve := range s.Curves {
		place := placeOnCurve(rgb[c]/s.Peak, len(curve.Knots))
		rgb[c] = place.value(curve.Gamma, curve.Knots)
	}
	return rgb
}

func (s *shaper) at(rgb colour.RGB) colour.XYZ { return s.Black.Add(s.Matrix.Apply(s.linear(rgb))) }

func (s *shaper) check() error {
	if !(s.Peak > 0) || min(len(s.Curves[0].Knots), len(s.Curves[1].Knots), len(s.Curves[2].Knots)) < 4 {
		return errors.New("a shaper needs a peak, and at least 4 knots in each curve")
	}
	return nil
}
