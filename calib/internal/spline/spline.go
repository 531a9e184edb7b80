// Package spline fits radial splines from three channels to three: the
// interpolating thin-plate spline, and a smoothing spline that learns its own
// kernel.
package spline

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Vec is a point or a value.
type Vec = [3]float64

// An exact solution costs n³. Past maxExact points a spline keeps only
// cappedCentres of them as centres, and is solved by least squares.
const (
	maxExact      = 2500
	cappedCentres = 1200
)

// ErrSingular means that the points do not determine a spline.
var ErrSingular = errors.New("the spline's equations are singular")

// spread returns the indices of k points, each as far as can be from those before.
func spread(points []Vec, k int) []int {
	chosen := make([]int, 0, k)
	gaps := slices.Repeat([]float64{math.Inf(1)}, len(points))
	for next := 0; len(chosen) < k && gaps[next] > 0; next = floats.MaxIdx(gaps) {
		chosen = append(chosen, next)
		for i, p := range points {
			gaps[i] = min(gaps[i], squaredDistance(p, points[next]))
		}
	}
	return chosen
}

func pick[T any](from []T, indices []int) []T {
	picked := make([]T, len(indices))
	for k, i := range indices {
		picked[k] = from[i]
	}
	return picked
}

func squaredDistance(a, b Vec) float64 {
	x := a[0] - b[0]
	y := a[1] - b[1]
	z := a[2] - b[2]
	return x*x + y*y + z*z
}

func toMatrix(rows []Vec) *mat.Dense {
	m := mat.NewDense(len(rows), 3, nil)
	for i := range rows {
		m.SetRow(i, rows[i][:])
	}
	return m
}

func toVecs(m *mat.Dense) []Vec {
	n, _ := m.Dims()
	rows := make([]Vec, n)
	for i := range rows {
		rows[i] = Vec(m.RawRowView(i))
	}
	return rows
}
