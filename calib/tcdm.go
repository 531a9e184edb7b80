package calib

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/lsq"
)

// leastDeltaE76 minimises equation 6 of Mou and Shen, "Colorimetric
// characterization of imaging device by total color difference minimization",
// by reweighted Gauss-Newton steps.
func leastDeltaE76(ctx context.Context, design *mat.Dense, data *training) (*mat.Dense, error) {
	identity := colour.Diagonal([3]float64{1, 1, 1})
	return leastDifference(ctx, design, data, func(*point) colour.Matrix { return identity })
}

func leastDeltaE2000(ctx context.Context, design *mat.Dense, data *training) (*mat.Dense, error) {
	return leastDifference(ctx, design, data, func(p *point) colour.Matrix { return p.metric })
}

func leastDifference(
	ctx context.Context, design *mat.Dense, data *training, metric func(*point) colour.Matrix,
) (*mat.Dense, error) {
	coefficients, err := leastSquares(ctx, design, data)
	if err != nil {
		return nil, err
	}
	problem := lsq.Problem{
		Samples: len(data.points),
		Residual: func(p []float64, i int, jacobian *lsq.Jacobian) [3]float64 {
			row := design.RawRowView(i)
			sample := &data.points[i]
			xyz := predict(row, p)
			lab := xyz.Lab(data.white)
			if jacobian != nil {
				slopes := metric(sample).Mul(labSlopes(lab, data.white)).Transpose()
				for j, v := range row {
					for c, slope := range slopes {
						jacobian.Add(3*j+c, times(v, slope))
					}
				}
			}
			return metric(sample).Apply(plus(lab, -1, sample.lab))
		},
	}
	// A sum of distances has a cusp wherever one is zero; sharpen them gradually.
	for _, softness := range []float64{1, 0.03, 0.001} {
		problem.Softness = softness
		problem.Minimise(coefficients.RawMatrix().Data, 40)
	}
	return coefficients, nil
}

// labSlopes returns the derivative of Lab with respect to XYZ at a colour.
func labSlopes(lab colour.Lab, white colour.XYZ) colour.Matrix {
	var slope [3]float64
	for c, lightness := range [3]float64{lab[0] + lab[1]*116/500, lab[0], lab[0] - lab[2]*116/200} {
		f := max((lightness+16)/116, 6.0/29)
		slope[c] = 1 / (3 * f * f * white[c])
	}
	return colour.Matrix{{0, 116, 0}, {500, -500, 0}, {0, 200, -200}}.Mul(colour.Diagonal(slope))
}

// simplexDeltaE76 minimises the same sum as the paper does: by Nelder-Mead
// from the least-squares answer, restarted until it gains little.
func simplexDeltaE76(ctx context.Context, design *mat.Dense, data *training) (*mat.Dense, error) {
	const (
		restarts    = 5
		evaluations = 3000
		littleGain  = 1e-3
	)
	coefficients, err := leastSquares(ctx, design, data)
	if err != nil {
		return nil, err
	}
	best := coefficients.RawMatrix().Data
	total := func(p []float64) float64 { return totalDeltaE76(design, p, data) }
	for range restarts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		before := total(best)
		settings := &optimize.Settings{FuncEvaluations: evaluations, Converger: optimize.NeverTerminate{}}
		result, err := optimize.Minimize(optimize.Problem{Func: total}, best, settings,
			&optimize.NelderMead{SimplexSize: 0.01})
		if err != nil {
			return nil, err
		}
		copy(best, result.X)
		if math.Abs(before-result.F) < littleGain*before {
			break
		}
	}
	return coefficients, nil
}

func totalDeltaE76(design *mat.Dense, coefficients []float64, data *training) float64 {
	var total float64
	for i := range data.points {
		total += colour.DeltaE76(predict(design.RawRowView(i), coefficients).Lab(data.white), data.points[i].lab)
	}
	return total
}
