package spline

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tristim/tristim/internal/base/parallel"
)

// Choose picks up to n of the candidates to observe next, one at a time. Each
// is the one that most lowers the weighted sum of all the candidates' variances.
func (p *Prior) Choose(observed, candidates []Observation, weights []float64, n int) ([]int, error) {
	cautious := p.withMinimumVariance(observed)
	covariance, err := cautious.posterior(observed, candidates)
	if err != nil {
		return nil, err
	}
	var chosen []int
	taken := make([]bool, len(candidates))
	gains := make([]float64, len(candidates))
	for len(chosen) < min(n, len(candidates)) {
		for j, row := range covariance {
			gains[j] = -1
			if taken[j] {
				continue
			}
			var sum float64
			for i, c := range row {
				sum += weights[i] * c * c
			}
			gains[j] = sum / (max(row[j], 0) + p.variance(candidates[j]))
		}
		best := floats.MaxIdx(gains)
		chosen = append(chosen, best)
		taken[best] = true
		column := append([]float64(nil), covariance[best]...)
		scale := 1 / (max(column[best], 0) + p.variance(candidates[best]))
		for i, row := range covariance {
			floats.AddScaled(row, -scale*column[i], column)
		}
	}
	return chosen, nil
}

// withMinimumVariance returns the kernel with some variance in every part, so that new patches also probe
// effects that the few observations so far have not shown.
func (p *Prior) withMinimumVariance(observed []Observation) *Prior {
	const share = 3
	var noise float64
	for _, o := range observed {
		noise += p.variance(o) / float64(len(observed))
	}
	cautious := *p
	floats.AddConst(share*noise+0.2*floats.Sum(p.kernel[:]), cautious.kernel[:])
	return &cautious
}

// posterior returns the covariance of the candidates, given the observations.
func (p *Prior) posterior(observed, candidates []Observation) ([][]float64, error) {
	observedAt, _ := split(observed)
	candidatesAt, _ := split(candidates)
	known := newSites(observedAt)
	open := newSites(candidatesAt)
	factor, err := p.factoriseAt(observed, known)
	if err != nil {
		return nil, err
	}
	explained := make([][]float64, len(open)) // L⁻¹ times each candidate's covariances
	parallel.For(len(open), func(j int) {
		v := make([]float64, len(known))
		for i := range v {
			row := factor.row(i)
			v[i] = (p.kernel.between(&open[j], &known[i]) - floats.Dot(row[:i], v[:i])) / row[i]
		}
		explained[j] = v
	})
	covariance := make([][]float64, len(open))
	parallel.For(len(open), func(i int) {
		covariance[i] = make([]float64, len(open))
		for j := range open {
			covariance[i][j] = p.kernel.between(&open[i], &open[j]) - floats.Dot(explained[i], explained[j])
		}
	})
	return covariance, nil
}
