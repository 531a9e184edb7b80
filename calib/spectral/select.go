package spectral

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Selection is a method of choosing a representative subset of surfaces.
type Selection string

// The methods of A. Alsam and G. Finlayson, "Reducing the Number of Calibration Surfaces".
const (
	// Projection takes the spectrum that best accounts for the rest, projects it out of them, and repeats.
	Projection Selection = "projection"
	// Conical does that in Lenz's space of chromaticities, so it favours strong hues.
	Conical Selection = "conical"
	// Condition is Hardeberg's: the lightest first, then whichever keeps the condition number lowest.
	Condition Selection = "condition"
)

// Select returns the indices of n representative surfaces, the most useful first. It compares spectra
// from 400 to 700 nm, at every 10 nm. Once the chosen spectra span all the others it starts again on
// those others, so the order continues past the data's rank.
func Select(surfaces []Spectrum, n int, method Selection) ([]int, error) {
	if n < 1 || n > len(surfaces) {
		return nil, fmt.Errorf("there are %d surfaces; choose from 1 to that many, not %d", len(surfaces), n)
	}
	vectors := make([][]float64, len(surfaces))
	for i, s := range surfaces {
		if err := s.check(); err != nil {
			return nil, fmt.Errorf("surface %d: %w", i+1, err)
		}
		for nm := 400.0; nm <= 700; nm += 10 {
			vectors[i] = append(vectors[i], s.At(nm))
		}
	}
	round := byProjection
	switch method {
	case Condition:
		round = byCondition
	case Conical:
		vectors = chromaticities(vectors)
	case Projection:
		normalise(vectors)
	default:
		return nil, fmt.Errorf("unknown method %q; use %s, %s or %s", method, Projection, Conical, Condition)
	}
	var chosen []int
	left := make([]int, len(vectors))
	for i := range left {
		left[i] = i
	}
	for len(chosen) < n {
		rest := make([][]float64, len(left))
		for k, i := range left {
			rest[k] = slices.Clone(vectors[i])
		}
		picks := round(rest, n-len(chosen))
		if len(picks) == 0 { // all that is left is black
			picks = []int{0}
		}
		for _, k := range picks {
			chosen = append(chosen, left[k])
			left[k] = -1
		}
		left = slices.DeleteFunc(left, func(i int) bool { return i < 0 })
	}
	return chosen, nil
}

func normalise(vectors [][]float64) {
	for _, v := range vectors {
		if length := floats.Norm(v, 2); length > 0 {
			floats.Scale(1/length, v)
		}
	}
}

// correlation returns the sum of each vector's outer product with itself.
func correlation(vectors [][]float64) *mat.SymDense {
	var sum mat.SymDense
	sum.SymOuterK(1, mat.NewDense(len(vectors), len(vectors[0]), slices.Concat(vectors...)).T())
	return &sum
}

// chromaticities is equation 12: each spectrum over its first principal
// coefficient, less the first principal component.
func chromaticities(vectors [][]float64) [][]float64 {
	var eigen mat.EigenSym
	var basis mat.Dense
	if !eigen.Factorize(correlation(vectors), true) {
		return vectors
	}
	eigen.VectorsTo(&basis)
	first := mat.Col(nil, len(vectors[0])-1, &basis)
	for _, v := range vectors {
		if intensity := floats.Dot(v, first); intensity != 0 {
			floats.Scale(1/intensity, v)
			floats.Sub(v, first)
		}
	}
	return vectors
}

// byProjection is equations 7 to 9. It stops at n, or when nothing is left to account for.
func byProjection(vectors [][]float64, n int) (picks []int) {
	var spent float64
	for len(picks) < n {
		// ‖cᵀC‖² is cᵀ(CCᵀ)c, which costs no more for a thousand surfaces than for ten.
		sum := correlation(vectors)
		best := -1
		most := 0.0
		if spent == 0 {
			spent = 1e-12 * mat.Trace(sum)
		}
		for i, v := range vectors {
			c := mat.NewVecDense(len(v), v)
			if score := mat.Inner(c, sum, c); score > most && floats.Dot(v, v) > spent {
				best, most = i, score
			}
		}
		if best < 0 {
			break
		}
		picks = append(picks, best)
		unit := slices.Clone(vectors[best])
		normalise([][]float64{unit})
		for _, v := range vectors {
			floats.AddScaled(v, -floats.Dot(v, unit), unit)
		}
	}
	return picks
}

// byCondition is equations 1 to 3. It stops at n, or when any more would be singular.
func byCondition(vectors [][]float64, n int) (picks []int) {
	const singular = 1e12 // for the square of the condition number
	var eigen mat.EigenSym
	gram := mat.NewSymDense(len(vectors[0]), nil)
	for k := 0; k < min(n, len(vectors[0])); k++ {
		trial := gram.SliceSym(0, k+1).(*mat.SymDense)
		place := func(v []float64) {
			for j, pick := range picks {
				trial.SetSym(j, k, floats.Dot(vectors[pick], v))
			}
			trial.SetSym(k, k, floats.Dot(v, v))
		}
		best, least := -1, math.Inf(1)
		for i, v := range vectors {
			place(v)
			if slices.Contains(picks, i) || !eigen.Factorize(trial, false) {
				continue
			}
			values := eigen.RawValues()
			cost := values[k] / values[0]
			if k == 0 {
				cost = -values[0]
			}
			if values[0] > values[k]/singular && cost < least {
				best, least = i, cost
			}
		}
		if best < 0 {
			break
		}
		place(vectors[best])
		picks = append(picks, best)
	}
	return picks
}
