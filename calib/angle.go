package calib

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/lsq"
	"github.com/tristim/tristim/internal/base/vec"
)

// leastAngles minimises the sum of the angles between M·rgb and XYZ, after
// Funt and Bastani, "Intensity Independent RGB-to-XYZ Colour Camera
// Calibration". Only directions count, so uneven light cannot change the
// answer. The scale that this leaves free is set by the lightest sample.
func leastAngles(_ context.Context, design *mat.Dense, data *training) (*mat.Dense, error) {
	var from, to []float64
	lightest := 0
	for i, p := range data.points {
		if p.xyz.Y() > data.points[lightest].xyz.Y() {
			lightest = i
		}
		if hasDirection(p, data) {
			rgb := direction([3]float64(design.RawRowView(i)))
			xyz := direction(p.xyz)
			from = append(from, rgb[:]...)
			to = append(to, xyz[:]...)
		}
	}
	n := len(from) / 3
	if n < 4 {
		return nil, errUndetermined
	}
	matrix, err := solveFullRank(mat.NewDense(n, 3, from), mat.NewDense(n, 3, to))
	if err != nil {
		return nil, err
	}
	problem := lsq.Problem{Samples: n, Residual: func(p []float64, i int, jacobian *lsq.Jacobian) [3]float64 {
		return angleResidual(from[3*i:3*i+3], colour.XYZ(to[3*i:]), p, jacobian)
	}}
	for _, softness := range []float64{1e-2, 1e-5} {
		problem.Softness = softness
		problem.Minimise(matrix.RawMatrix().Data, 100)
	}
	matrix.Scale(data.points[lightest].xyz.Y()/predict(design.RawRowView(lightest), matrix.RawMatrix().Data).Y(),
		matrix)
	return matrix, nil
}

// learnGammaAngle also chooses a power law by the angles. Such a law only scales
// a patch that is lit more brightly, so uneven light still cannot change the answer.
func learnGammaAngle(ctx context.Context, data *training) (*Model, error) {
	curves := purePower(bestGamma(func(gamma float64) (total float64) {
		design := designMatrix(data, purePower(gamma), linearTerms)
		matrix, err := leastAngles(ctx, design, data)
		if err != nil {
			return math.Inf(1)
		}
		for i, p := range data.points {
			if hasDirection(p, data) {
				total += colour.Angle(predict(design.RawRowView(i), matrix.RawMatrix().Data), p.xyz)
			}
		}
		return total
	}))
	return regression(func(*training) *powerLaws { return curves }, linearTerms, leastAngles)(ctx, data)
}

func hasDirection(p point, data *training) bool {
	const darkest = 0.005 // of white: below this, noise sets the direction
	return vec.Length(p.rgb) > 0 && vec.Length(p.xyz) > darkest*vec.Length(data.white)
}

// angleResidual points from want to the predicted direction, and is as long as
// the angle between them in radians.
func angleResidual(rgb []float64, want colour.XYZ, matrix []float64, jacobian *lsq.Jacobian) [3]float64 {
	xyz := predict(rgb, matrix)
	got := direction(xyz)
	chord := plus(got, -1, want)
	angle := colour.Angle(got, want) * math.Pi / 180
	if jacobian != nil {
		// The chord's slope, scaled so that the gradient is the angle's own.
		scale := 1 / (vec.Length(xyz) * math.Cos(angle/2))
		for c := range 3 {
			var axis [3]float64
			axis[c] = 1
			for j, v := range rgb {
				jacobian.Add(3*j+c, times(v*scale, plus(axis, -got[c], got)))
			}
		}
	}
	if vec.Length(chord) == 0 {
		return chord
	}
	return times(angle, direction(chord))
}

func direction(v [3]float64) [3]float64 { return times(1/vec.Length(v), v) }
