package spline

import (
	"sync"
)

// Smooth is a smoothing spline: Σ wᵢ·k(p, cᵢ). Far from its centres it is zero.
type Smooth struct {
	Kernel  Kernel `json:"kernel"`
	Centres []Vec  `json:"centres"`
	Weights []Vec  `json:"weights"`

	prepare sync.Once
	sites   []site
}

// At evaluates the spline.
func (s *Smooth) At(p Vec) Vec {
	s.prepare.Do(func() { s.sites = newSites(s.Centres) })
	here := newSite(p)
	var x, y, z float64
	for i := range s.sites {
		k := s.Kernel.between(&here, &s.sites[i])
		w := &s.Weights[i]
		x += k * w[0]
		y += k * w[1]
		z += k * w[2]
	}
	return Vec{x, y, z}
}

// Fit returns the most probable spline given the observations.
func (p *Prior) Fit(observations []Observation) (*Smooth, error) {
	if len(observations) > maxExact {
		return p.regress(observations, cappedCentres)
	}
	points, values := split(observations)
	factor, err := p.factoriseAt(observations, newSites(points))
	if err != nil {
		return nil, err
	}
	return &Smooth{Kernel: p.kernel, Centres: points, Weights: factor.solve(values)}, nil
}

func (p *Prior) factoriseAt(observations []Observation, sites []site) (cholesky, error) {
	return p.factorise(observations, func(i, j int) float64 { return p.kernel.between(&sites[i], &sites[j]) })
}

// regress is the "subset of regressors" approximation to Fit.
func (p *Prior) regress(observations []Observation, most int) (*Smooth, error) {
	points, values := split(observations)
	centres := pick(points, spread(points, most))
	sites := newSites(centres)
	penalty := symmetric(len(sites), func(i, j int) float64 { return p.kernel.between(&sites[i], &sites[j]) })
	weights, err := regress(values, penalty, func(i int, row []float64) float64 {
		here := newSite(points[i])
		for j := range sites {
			row[j] = p.kernel.between(&here, &sites[j])
		}
		return 1 / p.variance(observations[i])
	})
	if err != nil {
		return nil, err
	}
	return &Smooth{Kernel: p.kernel, Centres: centres, Weights: weights}, nil
}
