package calib

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/lsq"
)

const (
	// greyChroma is the chroma below which a surface counts as a grey.
	greyChroma = 5
	// rootPenalty holds back the root terms, in ΔE00 for a squared coefficient. It is the same for any number of
	// rows, so that a large chart gets more of them than a small one.
	rootPenalty = 10
)

// channelPairs are in the order of root2Terms.
var channelPairs = [3][2]int{{0, 1}, {1, 2}, {0, 2}}

// learnNeutralRoot fits a root-polynomial of degree 2 (Finlayson, Mackiewicz and Hurlbert, 2015) to white-balanced
// RGB, written so that every term but the first is zero for a grey:
//
//	XYZ = k·white·g + a·(r − g) + b·(b − g) + Σ c·(√r − √g)²
//
// The sum is over the three pairs of channels. A ridge penalty on its coefficients keeps the model near a matrix
// where the chart has no colours.
func learnNeutralRoot(ctx context.Context, data *training) (*Model, error) {
	matrix, err := leastDeltaE2000(ctx, designMatrix(data, nil, linearTerms), data)
	if err != nil {
		return nil, err
	}
	toXYZ := colour.Matrix{
		[3]float64(matrix.RawRowView(0)), [3]float64(matrix.RawRowView(1)), [3]float64(matrix.RawRowView(2)),
	}.Transpose()
	neutral, ok := neutralOf(toXYZ, data)
	if !ok {
		return nil, errUndetermined
	}
	// The parameters are a, b and the three c, each an XYZ, and then k.
	const roots, gainAt = 6, 15
	balanced := toXYZ.Mul(colour.Diagonal(neutral)).Transpose()
	p := slices.Concat(balanced[0][:], balanced[2][:], make([]float64, gainAt-roots), []float64{1})
	penalty := mat.NewSymDense(len(p), nil)
	problem := lsq.Problem{Samples: len(data.points), Penalty: penalty}
	problem.Residual = func(p []float64, i int, jacobian *lsq.Jacobian) [3]float64 {
		sample := &data.points[i]
		green, terms := neutralTerms(sample.rgb, neutral)
		lab := predict(terms[:], p).Add(data.white.Scale(green * p[gainAt])).Lab(data.white)
		if jacobian != nil {
			slopes := sample.metric.Mul(labSlopes(lab, data.white))
			for j, v := range terms {
				for c, slope := range slopes.Transpose() {
					jacobian.Add(3*j+c, times(v, slope))
				}
			}
			jacobian.Add(gainAt, slopes.Apply(data.white.Scale(green)))
		}
		return sample.metric.Apply(plus(lab, -1, sample.lab))
	}
	problem.Softness = 1
	for k := roots; k < gainAt; k++ {
		penalty.SetSym(k, k, 2*rootPenalty)
	}
	problem.Minimise(p, 60)
	return &Model{file: modelFile{Polynomial: expandNeutralTerms(p, neutral, data.white)}}, nil
}

func neutralTerms(rgb, neutral colour.RGB) (green float64, terms [5]float64) {
	for c := range rgb {
		rgb[c] /= neutral[c]
	}
	terms[0] = rgb[0] - rgb[1]
	terms[1] = rgb[2] - rgb[1]
	for k, pair := range channelPairs {
		a := rgb[pair[0]]
		b := rgb[pair[1]]
		terms[2+k] = a + b - 2*math.Sqrt(max(a*b, 0))
	}
	return rgb[1], terms
}

// expandNeutralTerms returns the same function as a polynomial of RGB that is not balanced.
func expandNeutralTerms(p []float64, neutral colour.RGB, white colour.XYZ) *polynomial {
	red := colour.XYZ(p[0:3])
	blue := colour.XYZ(p[3:6])
	coefficients := []colour.XYZ{red, white.Scale(p[len(p)-1]).Sub(red).Sub(blue), blue}
	for k, pair := range channelPairs {
		root := colour.XYZ(p[6+3*k:])
		coefficients[pair[0]] = coefficients[pair[0]].Add(root)
		coefficients[pair[1]] = coefficients[pair[1]].Add(root)
		coefficients = append(coefficients, root.Scale(-2/math.Sqrt(neutral[pair[0]]*neutral[pair[1]])))
	}
	for c, level := range neutral {
		coefficients[c] = coefficients[c].Scale(1 / level)
	}
	return &polynomial{Terms: root2Terms, Coefficients: coefficients}
}

// neutralOf returns the RGB of a perfect white. It is fitted to the greys by least squares, so the lighter ones count
// most, each without the slight tint that its reference colour has. Without greys it is the matrix's own.
func neutralOf(toXYZ colour.Matrix, data *training) (neutral colour.RGB, ok bool) {
	toRGB, ok := toXYZ.Inverse()
	if !ok {
		return neutral, false
	}
	var weight float64
	for _, p := range data.points {
		if p.lab.Chroma() < greyChroma {
			tint := toRGB.Apply(p.xyz.Sub(data.white.Scale(p.xyz.Y())))
			neutral = plus(neutral, p.xyz.Y(), plus(p.rgb, -1, tint))
			weight += p.xyz.Y() * p.xyz.Y()
		}
	}
	const leastLuminance = 0.15 // of white: darker greys alone are too much tinted by glare
	if weight < leastLuminance*leastLuminance {
		neutral = toRGB.Apply(data.white)
		weight = 1
	}
	neutral = times(1/weight, neutral)
	return neutral, slices.Min(neutral[:]) > 0
}

// looksLinear reports whether a camera's RGB is in proportion to the light, as far as the rows can tell.
func looksLinear(data *training) bool {
	const leeway = 0.25 // glare of a few percent raises the exponent by this much
	return math.Abs(powerCurves(data)[0].Gamma-1) < leeway
}
