package calib

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/lsq"
	"github.com/tristim/tristim/internal/base/vec"
)

// Where a shaper's parts lie in the vector of parameters.
const (
	atMatrix = 0 // by columns
	atBlack  = 9
	atGamma  = 12 // less the starting gamma, so that the prior pulls towards that
	atKnots  = 15
)

// shaperFit fits a shaper for the least robust ΔE00. It keeps its parameters,
// so that a fit to slightly different points starts warm.
type shaperFit struct {
	peak, gamma float64
	parameters  []float64
	// The variances of the curves' second differences: the part that all three curves share, and each
	// curve's own part. The data set them, so few samples give stiff curves.
	bendVariance [2]float64
	bends        [2]*mat.SymDense
}

func learnShaperMatrix(_ context.Context, data *training) (*Model, error) {
	fit, err := newShaperFit(data)
	if err != nil {
		return nil, err
	}
	return &Model{file: modelFile{Shaper: fit.improve(data, coldRounds)}}, nil
}

const (
	curveKnots             = 20
	coldRounds, warmRounds = 8, 3
)

func newShaperFit(data *training) (*shaperFit, error) {
	f := &shaperFit{peak: data.peak(), bendVariance: [2]float64{0.01, 0.001}}
	f.gamma = powerCurves(data)[0].Gamma
	design := designMatrix(data, purePower(f.gamma), linearTerms)
	design.Scale(1/oddPower(f.peak, f.gamma), design)
	matrix, err := weightedMatrix(design, data)
	if err != nil {
		return nil, err
	}
	f.parameters = make([]float64, atKnots+3*curveKnots)
	copy(f.parameters[atMatrix:], matrix.RawMatrix().Data)
	f.bends = bendPenalties(curveKnots)
	return f, nil
}

// bendPenalties returns quadratic forms for the squared second differences of
// the mean of the three curves' knots, and of each curve's departure from it.
func bendPenalties(knots int) [2]*mat.SymDense {
	n := atKnots + 3*knots
	shared := mat.NewSymDense(n, nil)
	own := mat.NewSymDense(n, nil)
	for k := range knots - 2 {
		all := mat.NewVecDense(n, nil)
		for c := range 3 {
			one := mat.NewVecDense(n, nil)
			copy(one.RawVector().Data[atKnots+c*knots+k:], []float64{1, -2, 1})
			own.SymRankOne(own, 1, one)
			all.AddVec(all, one)
		}
		shared.SymRankOne(shared, 1.0/3, all)
		own.SymRankOne(own, -1.0/3, all)
	}
	return [2]*mat.SymDense{shared, own}
}

// improve alternates between the parameters and the variances that govern them.
func (f *shaperFit) improve(data *training, rounds int) *shaper {
	const stepsPerRound, leastNoise = 6, 0.005
	problem := f.problem(data)
	for range rounds {
		// In three dimensions the median error is about 1.5 standard deviations.
		problem.Softness = leastNoise + 1.5*vec.Median(problem.Errors(f.parameters))
		noise := problem.Softness * problem.Softness / 4
		problem.Penalty = f.penalty(noise)
		f.reviseBends(problem.Minimise(f.parameters, stepsPerRound), noise)
	}
	s := &shaper{
		Peak:   f.peak,
		Matrix: shaperColumns(f.parameters).Transpose(),
		Black:  colour.XYZ(f.parameters[atBlack:]),
	}
	for c := range s.Curves {
		s.Curves[c] = toneCurve{f.gamma + f.parameters[atGamma+c], slices.Clone(knotsOf(f.parameters, c))}
	}
	return s
}

func shaperColumns(p []float64) colour.Matrix {
	return colour.Matrix{[3]float64(p[atMatrix:]), [3]float64(p[atMatrix+3:]), [3]float64(p[atMatrix+6:])}
}

func knotsOf(p []float64, c int) []float64 { return p[atKnots+c*curveKnots:][:curveKnots] }

func (f *shaperFit) problem(data *training) lsq.Problem {
	places := make([][3]tonePlace, len(data.points))
	for i, p := range data.points {
		for c, v := range p.rgb {
			places[i][c] = placeOnCurve(v/f.peak, curveKnots)
		}
	}
	return lsq.Problem{Samples: len(places), Residual: func(p []float64, i int, jacobian *lsq.Jacobian) [3]float64 {
		sample := &data.points[i]
		columns := shaperColumns(p)
		xyz := colour.XYZ(p[atBlack:])
		var linear [3]float64
		for c := range linear {
			linear[c] = places[i][c].value(f.gamma+p[atGamma+c], knotsOf(p, c))
			xyz = plus(xyz, linear[c], columns[c])
		}
		lab := xyz.Lab(data.white)
		if jacobian != nil {
			slopes := sample.metric.Mul(labSlopes(lab, data.white))
			for c, byXYZ := range slopes.Transpose() {
				jacobian.Add(atBlack+c, byXYZ)
				for channel, v := range linear {
					jacobian.Add(atMatrix+3*channel+c, times(v, byXYZ))
				}
				place := &places[i][c]
				byExponent := times(linear[c], slopes.Apply(columns[c]))
				jacobian.Add(atGamma+c, times(place.log, byExponent))
				for k, b := range place.basis {
					jacobian.Add(atKnots+c*curveKnots+place.first+k, times(b, byExponent))
				}
			}
		}
		return sample.metric.Apply(plus(lab, -1, sample.lab))
	}}
}

// penalty is the prior's precision, in units of the noise's variance. Gammas
// and knots also have a loose prior of their own, of variance 1.
func (f *shaperFit) penalty(noise float64) *mat.SymDense {
	penalty := mat.NewSymDense(len(f.parameters), nil)
	for i := atGamma; i < len(f.parameters); i++ {
		penalty.SetSym(i, i, noise)
	}
	for i, bend := range f.bends {
		var scaled mat.SymDense
		scaled.ScaleSym(noise/f.bendVariance[i], bend)
		penalty.AddSym(penalty, &scaled)
	}
	return penalty
}

// reviseBends is MacKay's update: a variance is the sum of squared bends over
// the number of them that the data, and not the prior, determine.
func (f *shaperFit) reviseBends(hessian *mat.SymDense, noise float64) {
	var factor mat.Cholesky
	if !factor.Factorize(hessian) {
		return
	}
	p := mat.NewVecDense(len(f.parameters), f.parameters)
	for i, bend := range f.bends {
		var solved mat.Dense
		if factor.SolveTo(&solved, bend) != nil {
			return
		}
		count := float64((i + 1) * (curveKnots - 2))
		if determined := count - noise/f.bendVariance[i]*mat.Trace(&solved); determined > 0.01 {
			f.bendVariance[i] = min(max(mat.Inner(p, bend, p)/determined, 1e-7), 1)
		}
	}
}
