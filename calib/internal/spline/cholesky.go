package spline

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/tristim/tristim/internal/base/parallel"
)

// symmetric returns an n×n matrix, of which only the lower triangle is filled.
func symmetric(n int, element func(i, j int) float64) blas64.Symmetric {
	data := make([]float64, n*n)
	parallel.For(n, func(i int) {
		for j := range i + 1 {
			data[i*n+j] = element(i, j)
		}
	})
	return blas64.Symmetric{N: n, Stride: n, Uplo: blas.Lower, Data: data}
}

// cholesky is the lower triangle L of a positive definite matrix LLᵀ. It is
// built from gonum's dot product on whole rows, which BenchmarkCholesky shows
// to be several times as fast as the short vector updates of mat.Cholesky.
type cholesky struct {
	n    int
	data []float64
}

// band is how many rows are worked on together, so that they stay in cache.
const band = 16

func bands(n int) int { return (n + band - 1) / band }

func (c cholesky) row(i int) []float64 { return c.data[i*c.n : i*c.n+i+1] }

// factorise overwrites a.
func factorise(a blas64.Symmetric) (cholesky, error) {
	const panel = 4 * band
	c := cholesky{a.N, a.Data}
	for first := 0; first < c.n; first += panel {
		end := min(first+panel, c.n)
		for j := first; j < end; j++ {
			row := c.row(j)
			pivot := row[j] - floats.Dot(row[:j], row[:j])
			if !(pivot > 0) {
				return cholesky{}, ErrSingular
			}
			row[j] = math.Sqrt(pivot)
			c.eliminate(j, j+1, end)
		}
		parallel.For(bands(c.n-end), func(b int) {
			for j := first; j < end; j++ {
				c.eliminate(j, end+b*band, min(end+(b+1)*band, c.n))
			}
		})
	}
	return c, nil
}

// eliminate completes column j in the rows from first up to end.
func (c cholesky) eliminate(j, first, end int) {
	pivot := c.row(j)
	scale := 1 / pivot[j]
	for i := first; i < end; i++ {
		row := c.row(i)
		row[j] = (row[j] - floats.Dot(row[:j], pivot[:j])) * scale
	}
}

func (c cholesky) solve(values []Vec) []Vec {
	lower := blas64.Triangular{N: c.n, Stride: c.n, Uplo: blas.Lower, Diag: blas.NonUnit, Data: c.data}
	solution := make([]Vec, c.n)
	x := blas64.Vector{N: c.n, Inc: 1, Data: make([]float64, c.n)}
	for channel := range 3 {
		for i := range values {
			x.Data[i] = values[i][channel]
		}
		blas64.Trsv(blas.NoTrans, lower, x)
		blas64.Trsv(blas.Trans, lower, x)
		for i := range solution {
			solution[i][channel] = x.Data[i]
		}
	}
	return solution
}

// inverseColumns returns each column of L⁻¹, from the diagonal down.
func (c cholesky) inverseColumns() [][]float64 {
	columns := make([][]float64, c.n)
	parallel.For(bands(c.n), func(b int) {
		first := b * band
		end := min((b+1)*band, c.n)
		for i := first; i < c.n; i++ {
			row := c.row(i)
			scale := 1 / row[i]
			for k := first; k < min(i, end); k++ {
				columns[k][i-k] = -floats.Dot(row[k:i], columns[k][:i-k]) * scale
			}
			if i < end {
				columns[i] = make([]float64, c.n-i)
				columns[i][0] = scale
			}
		}
	})
	return columns
}

func (c cholesky) inverse() blas64.Symmetric {
	columns := c.inverseColumns()
	return symmetric(c.n, func(i, j int) float64 { return floats.Dot(columns[i], columns[j][i-j:]) })
}

func (c cholesky) inverseDiagonal() []float64 {
	diagonal := make([]float64, c.n)
	for i, column := range c.inverseColumns() {
		diagonal[i] = floats.Dot(column, column)
	}
	return diagonal
}
