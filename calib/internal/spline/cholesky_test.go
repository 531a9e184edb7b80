package spline

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/internal/test/testenv"
)

func decaying(i, j int) float64 { return math.Exp(-math.Abs(float64(i-j)) / 400) }

func gonumInverse(tb testing.TB, n int) *mat.SymDense {
	tb.Helper()
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(elements{n}).RawMatrix().Data)) {
		tb.Fatal("not positive definite")
	}
	var inverse mat.SymDense
	testenv.Must(tb, factor.InverseTo(&inverse))
	return &inverse
}

type elements struct{ n int }

func (e elements) Dims() (r, c int)    { return e.n, e.n }
func (e elements) At(i, j int) float64 { return decaying(i, j) }
func (e elements) T() mat.Matrix       { return e }

func TestCholeskyMatchesGonum(t *testing.T) {
	for _, n := range []int{1, band, 4*band + 1, 150} {
		factor, err := factorise(symmetric(n, decaying))
		testenv.Must(t, err)
		got := factor.inverse()
		want := gonumInverse(t, n)
		for i := range n {
			for j := range i + 1 {
				if math.Abs(got.Data[i*n+j]-want.At(i, j)) > 1e-7 {
					t.Fatalf("n = %d, (%d, %d): got %v, want %v", n, i, j, got.Data[i*n+j], want.At(i, j))
				}
			}
		}
	}
}

func TestBendMatchesTheLogarithm(t *testing.T) {
	if got := thinPlateKernel(0); got != 0 {
		t.Errorf("U(0) = %v", got)
	}
	for r := 1e-9; r < 10; r *= 1.001 {
		if got, want := thinPlateKernel(r*r), r*r*math.Log(r); math.Abs(got-want) > 1e-14*r*r {
			t.Fatalf("U(%v) = %v, want %v", r, got, want)
		}
	}
}

func BenchmarkCholesky(b *testing.B) {
	const n = 1000
	b.Run("rows", func(b *testing.B) {
		for b.Loop() {
			factor, err := factorise(symmetric(n, decaying))
			testenv.Must(b, err)
			factor.inverse()
		}
	})
	b.Run("mat", func(b *testing.B) {
		for b.Loop() {
			gonumInverse(b, n)
		}
	})
}
