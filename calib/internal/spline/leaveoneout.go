package spline

import (
	"cmp"
	"math"
	"slices"

	"github.com/tristim/tristim/internal/base/parallel"
)

// LeaveOneOutResidual is how an observation differs from what the other observations predict.
type LeaveOneOutResidual struct {
	Error Vec     // the value less the prediction
	Sigma float64 // the standard deviation that the prior expects of each channel of Error
}

// Score returns the length of the error in standard deviations.
func (s LeaveOneOutResidual) Score() float64 {
	return math.Sqrt(squaredDistance(s.Error, Vec{})) / s.Sigma
}

// LeaveOneOutResiduals returns each observation's leave-one-out residual, in closed form. Each is predicted from
// its own region of the cube, so the cost grows only with n.
func (p *Prior) LeaveOneOutResiduals(observations []Observation) ([]LeaveOneOutResidual, error) {
	all := make([]int, len(observations))
	for i := range all {
		all[i] = i
	}
	regions := divide(observations, all, 0)
	surprises := make([]LeaveOneOutResidual, len(observations))
	return surprises, parallel.Try(len(regions), func(r int) error {
		local := pick(observations, regions[r])
		points, values := split(local)
		factor, err := p.factoriseAt(local, newSites(points))
		if err != nil {
			return err
		}
		weights := factor.solve(values)
		for k, d := range factor.inverseDiagonal() {
			w := weights[k]
			surprises[regions[r][k]] = LeaveOneOutResidual{Vec{w[0] / d, w[1] / d, w[2] / d}, 1 / math.Sqrt(d)}
		}
		return nil
	})
}

// divide halves the indices along each axis in turn until the parts are small.
func divide(observations []Observation, indices []int, axis int) [][]int {
	const regionSize = 600
	if len(indices) <= regionSize {
		return [][]int{indices}
	}
	slices.SortStableFunc(indices, func(a, b int) int {
		return cmp.Compare(observations[a].Point[axis], observations[b].Point[axis])
	})
	half, next := len(indices)/2, (axis+1)%3
	return append(divide(observations, indices[:half], next), divide(observations, indices[half:], next)...)
}
