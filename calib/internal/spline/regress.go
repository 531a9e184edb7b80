package spline

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/tristim/tristim/internal/base/parallel"
)

// regress minimises Σ weight·|row·x − value|² + xᵀ·penalty·x, and overwrites
// the penalty. It takes the rows in batches, so that memory does not grow with n.
func regress(values []Vec, penalty blas64.Symmetric, row func(i int, into []float64) (weight float64)) ([]Vec, error) {
	const batch = 256
	m := penalty.N
	normal := penalty.Data
	right := make([]Vec, m)
	// The design matrix by columns, followed by the three channels of the values.
	columns := make([][batch]float64, m+3)
	for first := 0; first < len(values); first += batch {
		size := min(batch, len(values)-first)
		parallel.For(bands(size), func(b int) {
			terms := make([]float64, m+3)
			for i := b * band; i < min((b+1)*band, size); i++ {
				root := math.Sqrt(row(first+i, terms[:m]))
				copy(terms[m:], values[first+i][:])
				for j, term := range terms {
					columns[j][i] = root * term
				}
			}
		})
		parallel.For(m, func(i int) {
			for j := range i + 1 {
				normal[i*m+j] += floats.Dot(columns[i][:size], columns[j][:size])
			}
			for c := range 3 {
				right[i][c] += floats.Dot(columns[i][:size], columns[m+c][:size])
			}
		})
	}
	// Smooth kernels make nearly dependent columns; a trace of ridge settles them.
	for i := range m {
		normal[i*m+i] *= 1 + 1e-12
	}
	factor, err := factorise(penalty)
	if err != nil {
		return nil, err
	}
	return factor.solve(right), nil
}
