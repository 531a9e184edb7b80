package spline

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// NoiseShapes are guesses at how one observation's variance compares with the
// others', such as "greater in the dark". The data decide how much each counts.
type NoiseShapes [4]float64

// Observation is a noisy value at a point of the unit cube.
type Observation struct {
	Point, Value Vec
	Noise        NoiseShapes
}

// Prior describes a smoothing spline as a Gaussian process: how its values
// vary, and how noisy they are. The three channels share it.
type Prior struct {
	kernel Kernel
	noise  NoiseShapes
}

// leastVariance keeps the equations solvable when the data have no noise.
const leastVariance = 1e-6

func (p *Prior) variance(o Observation) float64 {
	return leastVariance + floats.Dot(p.noise[:], o.Noise[:])
}

// NewPrior returns a first guess, for Learn to improve.
func NewPrior(observations []Observation) *Prior {
	var p Prior
	var power float64
	for _, o := range observations {
		power += squaredDistance(o.Value, Vec{})
	}
	share := leastVariance + power/float64(3*len(observations)*(len(p.kernel)+len(p.noise)))
	floats.AddConst(share, p.kernel[:])
	floats.AddConst(share, p.noise[:])
	return &p
}

// Learn raises the marginal likelihood of a fixed-size subset of the
// observations. At its maximum, each variance θ with matrix C satisfies
// αᵀCα = tr(K⁻¹C), where α = K⁻¹y; each step multiplies θ by their ratio.
func (p *Prior) Learn(observations []Observation, steps int) error {
	const most = 320
	order := rand.New(rand.NewPCG(1, 1)).Perm(len(observations))
	observations = pick(observations, order[:min(most, len(order))])
	n := len(observations)
	points, values := split(observations)
	sites := newSites(points)
	alike := make([]Kernel, n*n)
	for i := range n {
		for j := range i + 1 {
			likeness(&sites[i], &sites[j], &alike[i*n+j])
		}
	}

	for range steps {
		factor, err := p.factorise(observations, func(i, j int) float64 {
			return floats.Dot(p.kernel[:], alike[i*n+j][:])
		})
		if err != nil {
			return err
		}
		alpha := factor.solve(values)
		seen, expected := likelihoodSlopes(observations, alike, alpha, factor.inverse())
		rescale(p.kernel[:], seen.kernel[:], expected.kernel[:])
		rescale(p.noise[:], seen.noise[:], expected.noise[:])
	}
	return nil
}

// likelihoodSlopes returns αᵀCα and tr(K⁻¹C) for each variance, over three channels.
func likelihoodSlopes(
	observations []Observation, alike []Kernel, alpha []Vec, inverse blas64.Symmetric,
) (seen, expected Prior) {
	n := len(observations)
	for i, o := range observations {
		for j := range i + 1 {
			s := floats.Dot(alpha[i][:], alpha[j][:])
			e := 3 * inverse.Data[i*n+j]
			if i == j {
				floats.AddScaled(seen.noise[:], s, o.Noise[:])
				floats.AddScaled(expected.noise[:], e, o.Noise[:])
			} else {
				s, e = 2*s, 2*e
			}
			for part, c := range &alike[i*n+j] {
				seen.kernel[part] += s * c
				expected.kernel[part] += e * c
			}
		}
	}
	return seen, expected
}

func rescale(variances, seen, expected []float64) {
	for i := range variances {
		if ratio := seen[i] / expected[i]; !math.IsNaN(ratio) {
			variances[i] *= min(max(ratio, 0.1), 10)
		}
	}
}

func (p *Prior) factorise(observations []Observation, covariance func(i, j int) float64) (cholesky, error) {
	return factorise(symmetric(len(observations), func(i, j int) float64 {
		if i == j {
			return covariance(i, i)*(1+1e-10) + p.variance(observations[i])
		}
		return covariance(i, j)
	}))
}

func split(observations []Observation) (points, values []Vec) {
	points = make([]Vec, len(observations))
	values = make([]Vec, len(observations))
	for i, o := range observations {
		points[i], values[i] = o.Point, o.Value
	}
	return points, values
}
