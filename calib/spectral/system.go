package spectral

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/calib/colour"
)

// system is one channel's ρ = C·r, with C scaled to a spectral norm of 1.
type system struct {
	rho      *mat.VecDense
	u, v     mat.Dense
	singular []float64
	scale    float64
	// roughness is the paper's D, and rough its rank.
	roughness *mat.SymDense
	rough     int
}

func newSystem(
	design *mat.Dense, responses []colour.RGB, channel int, grid Spectrum, options EstimateOptions,
) (*system, error) {
	rho := make([]float64, len(responses))
	for i, rgb := range responses {
		rho[i] = rgb[channel]
	}
	most := slices.Max(rho)
	if !(most > 0 && most < 1e30 && slices.Min(rho) > -most) {
		return nil, fmt.Errorf("the responses in %c are not positive numbers; give linear RGB, with black at 0",
			"RGB"[channel])
	}
	c := mat.DenseCopyOf(design)
	s := &system{rho: mat.NewVecDense(len(rho), rho)}
	if options.Estimator == NonNegative {
		// Errors grow with the signal, down to a floor that flare and read noise set.
		const floor = 0.02
		for i, v := range rho {
			weight := 1 / math.Hypot(v, floor*most)
			floats.Scale(weight, c.RawRowView(i))
			rho[i] *= weight
		}
	}
	var svd mat.SVD
	if !svd.Factorize(c, mat.SVDThin) || !(svd.Values(nil)[0] > 0) {
		return nil, fmt.Errorf("the surfaces send no light between %v and %v nm; "+
			"check the light's spectrum and theirs", grid.First, grid.Last)
	}
	svd.UTo(&s.u)
	svd.VTo(&s.v)
	s.singular = svd.Values(nil)
	s.scale = s.singular[0]
	floats.Scale(1/s.scale, s.singular)
	s.roughness, s.rough = roughness(grid, options.Estimator)
	return s, nil
}

// roughness sums squared differences. The default estimator also knows that
// glass and filters let nothing through below 380 nm or above 730.
func roughness(grid Spectrum, estimator Estimator) (*mat.SymDense, int) {
	n := len(grid.Values)
	stencil := []float64{-1, 1}
	first := 0
	last := n - 2
	if estimator == NonNegative {
		stencil, last = []float64{1, -2, 1}, n-3
		if grid.First == 380 {
			first = -2
		}
		if grid.Last == 730 {
			last = n - 1
		}
	}
	sum := mat.NewSymDense(n, nil)
	for start := first; start <= last; start++ {
		row := mat.NewVecDense(n, nil)
		for k, weight := range stencil {
			if i := start + k; i >= 0 && i < n {
				row.SetVec(i, weight)
			}
		}
		sum.SymRankOne(sum, 1, row)
	}
	return sum, min(last-first+1, n)
}

// normal returns V·Σ²·Vᵀ + μD and V·Σ·Uᵀ·ρ, keeping so many singular values in each.
func (s *system) normal(mu float64, leftRank, rightRank int) (*mat.SymDense, *mat.VecDense) {
	var left mat.SymDense
	left.ScaleSym(mu, s.roughness)
	right := mat.NewVecDense(left.SymmetricDim(), nil)
	for k, sigma := range s.singular {
		if k < leftRank {
			left.SymRankOne(&left, sigma*sigma, s.v.ColView(k))
		}
		if k < rightRank {
			right.AddScaledVec(right, sigma*mat.Dot(s.u.ColView(k), s.rho), s.v.ColView(k))
		}
	}
	return &left, right
}

// likeliestSmoothing maximises the restricted likelihood of the responses, for
// curves whose roughness is random. The channels share μ, and each has its own noise.
func likeliestSmoothing(systems [3]*system) float64 {
	best, least := 1e-4, math.Inf(1)
	for exponent := -9.0; exponent <= 1; exponent += 0.1 {
		mu, cost := math.Pow(10, exponent), 0.0
		for _, s := range systems {
			left, right := s.normal(mu, len(s.singular), len(s.singular))
			var factors mat.Cholesky
			var r mat.VecDense
			if !factors.Factorize(left) || factors.SolveVecTo(&r, right) != nil {
				cost = math.Inf(1)
				break
			}
			total := mat.Dot(s.rho, s.rho)
			freedom := float64(s.rho.Len() - r.Len() + s.rough)
			cost += freedom*math.Log(max(total-mat.Dot(&r, right), 1e-14*total)) + factors.LogDet() -
				float64(s.rough)*math.Log(mu)
		}
		if cost < least {
			best, least = mu, cost
		}
	}
	return best
}

// solve returns zeros if the system is singular.
func (s *system) solve(mu float64, options EstimateOptions) []float64 {
	leftRank := len(s.singular)
	rightRank := len(s.singular)
	switch options.Estimator {
	case LowRank:
		leftRank = options.Rank
		rightRank = options.Rank
	case LowRankData:
		rightRank = options.Rank
	}
	left, right := s.normal(mu, leftRank, rightRank)
	r := mat.NewVecDense(right.Len(), nil)
	switch options.Estimator {
	case PseudoInverse:
		for k, sigma := range s.singular {
			if sigma > 1e-12 {
				r.AddScaledVec(r, mat.Dot(s.u.ColView(k), s.rho)/sigma, s.v.ColView(k))
			}
		}
	case NonNegative:
		r = nonNegative(left, right)
	default:
		r = solveAmong(left, right, slices.Repeat([]bool{true}, right.Len()))
	}
	r.ScaleVec(1/s.scale, r)
	return r.RawVector().Data
}

// solveAmong solves a·x = b for the free elements of x, with the others at zero.
func solveAmong(a *mat.SymDense, b *mat.VecDense, free []bool) *mat.VecDense {
	n := len(free)
	left := mat.NewSymDense(n, nil)
	right := mat.NewVecDense(n, nil)
	x := mat.NewVecDense(n, nil)
	for i := range n {
		left.SetSym(i, i, 1)
		if !free[i] {
			continue
		}
		right.SetVec(i, b.AtVec(i))
		for j := range i + 1 {
			if free[j] {
				left.SetSym(i, j, a.At(i, j))
			}
		}
	}
	var factors mat.Cholesky
	if !factors.Factorize(left) || factors.SolveVecTo(x, right) != nil {
		x.Zero()
	}
	return x
}

// nonNegative minimises xᵀax − 2bᵀx over x ≥ 0, by Lawson and Hanson's active sets.
func nonNegative(a *mat.SymDense, b *mat.VecDense) *mat.VecDense {
	n := b.Len()
	x := mat.NewVecDense(n, nil)
	free := make([]bool, n)
	var slope mat.VecDense
	for range 10 * n {
		slope.MulVec(a, x)
		slope.SubVec(b, &slope)
		next := -1
		steepest := 1e-13 * mat.Norm(b, 2)
		for i := range n {
			if !free[i] && slope.AtVec(i) > steepest {
				next, steepest = i, slope.AtVec(i)
			}
		}
		if next < 0 {
			break
		}
		// Move towards each new solution only until some element reaches zero, and then fix that one.
		for free[next] = true; next >= 0; {
			target := solveAmong(a, b, free)
			share := 1.0
			next = -1
			for i := range n {
				if now, then := x.AtVec(i), target.AtVec(i); then < 0 && now/(now-then) < share {
					next, share = i, now/(now-then)
				}
			}
			for i := range n {
				x.SetVec(i, max(x.AtVec(i)+share*(target.AtVec(i)-x.AtVec(i)), 0))
			}
			if next >= 0 {
				free[next] = false
				x.SetVec(next, 0)
			}
		}
	}
	return x
}
