// Package lsq minimises the summed size of three-channel errors by
// iteratively reweighted Gauss-Newton steps with Levenberg-Marquardt damping.
package lsq

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/internal/base/vec"
)

// Problem is the sum over samples of s·√(e² + s²), plus ½ pᵀ·Penalty·p, where e
// is the length of a sample's residual and s is Softness. Errors well below s
// count as squares and those well above by their size, which blunts bad rows.
type Problem struct {
	Samples int
	// Residual returns one sample's error, and adds its derivatives to the
	// Jacobian unless that is nil.
	Residual func(p []float64, sample int, jacobian *Jacobian) [3]float64
	Softness float64
	Penalty  *mat.SymDense // optional
}

// Jacobian holds the derivatives of one residual that are not zero.
type Jacobian struct {
	parameters []int
	slopes     [][3]float64
}

// Add records the derivative with respect to one parameter, at most once each.
func (j *Jacobian) Add(parameter int, slope [3]float64) {
	j.parameters = append(j.parameters, parameter)
	j.slopes = append(j.slopes, slope)
}

// Minimise improves p in place for at most the given number of steps, and
// returns the Gauss-Newton Hessian at the start of the last.
func (pr Problem) Minimise(p []float64, steps int) *mat.SymDense {
	const settled = 1e-7
	var hessian *mat.SymDense
	cost, damping := pr.cost(p), 1e-6
	for range steps {
		var gradient *mat.VecDense
		hessian, gradient = pr.linearise(p)
		before := cost
		for ; damping < 1e6; damping *= 10 {
			trial, ok := step(p, hessian, gradient, damping)
			if !ok {
				continue
			}
			if c := pr.cost(trial); c < cost {
				copy(p, trial)
				cost = c
				damping = max(damping/10, 1e-12)
				break
			}
		}
		if !(before-cost > settled*cost) {
			break
		}
	}
	return hessian
}

// Errors returns the length of each sample's residual.
func (pr Problem) Errors(p []float64) []float64 {
	errors := make([]float64, pr.Samples)
	for i := range errors {
		r := pr.Residual(p, i, nil)
		errors[i] = math.Sqrt(vec.Dot(r, r))
	}
	return errors
}

// Weight returns how much an error of this size counts, from 1 down to 0.
func (pr Problem) Weight(size float64) float64 { return pr.Softness / math.Hypot(size, pr.Softness) }

func (pr Problem) cost(p []float64) float64 {
	var cost float64
	for _, e := range pr.Errors(p) {
		cost += pr.Softness * (math.Hypot(e, pr.Softness) - pr.Softness)
	}
	if pr.Penalty != nil {
		v := mat.NewVecDense(len(p), p)
		cost += mat.Inner(v, pr.Penalty, v) / 2
	}
	return cost
}

func (pr Problem) linearise(p []float64) (*mat.SymDense, *mat.VecDense) {
	n := len(p)
	hessian := mat.NewSymDense(n, nil)
	gradient := mat.NewVecDense(n, nil)
	if pr.Penalty != nil {
		hessian.CopySym(pr.Penalty)
		gradient.MulVec(pr.Penalty, mat.NewVecDense(n, p))
	}
	upper := hessian.RawSymmetric().Data
	g := gradient.RawVector().Data
	var j Jacobian
	for sample := range pr.Samples {
		j.parameters = j.parameters[:0]
		j.slopes = j.slopes[:0]
		r := pr.Residual(p, sample, &j)
		weight := pr.Weight(math.Sqrt(vec.Dot(r, r)))
		for a, pa := range j.parameters {
			g[pa] += weight * vec.Dot(j.slopes[a], r)
			for b, pb := range j.parameters[:a+1] {
				upper[min(pa, pb)*n+max(pa, pb)] += weight * vec.Dot(j.slopes[a], j.slopes[b])
			}
		}
	}
	return hessian, gradient
}

func step(p []float64, hessian *mat.SymDense, gradient *mat.VecDense, damping float64) ([]float64, bool) {
	damped := mat.NewSymDense(len(p), nil)
	damped.CopySym(hessian)
	for i := range p {
		damped.SetSym(i, i, hessian.At(i, i)*(1+damping)+1e-12)
	}
	var factor mat.Cholesky
	var move mat.VecDense
	if !factor.Factorize(damped) {
		return nil, false
	}
	// A warning of poor conditioning is no matter: the cost judges the step.
	_ = factor.SolveVecTo(&move, gradient)
	return floats.SubTo(make([]float64, len(p)), p, move.RawVector().Data), true
}
