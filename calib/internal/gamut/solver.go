// Package gamut inverts a device's model: it searches the unit cube for the colour nearest to a wanted one, and maps
// whole lattices of colours smoothly.
package gamut

import (
	"math"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/lut3d"
	"github.com/tristim/tristim/internal/base/vec"
)

// Vec is a point of the unit cube, or a value there.
type Vec = lut3d.Vec

// Solver inverts a function from the unit cube to Lab.
type Solver struct {
	lab func(Vec) Vec
	// starts holds, for each node of a coarse grid over Lab, a point of the
	// cube that has about that colour.
	starts *lut3d.Table
}

// The box of Lab that the starts cover.
const highestLightness, widestChroma = 120, 150

// NewSolver prepares to invert lab, which must be safe for concurrent use.
func NewSolver(lab func(Vec) Vec) *Solver {
	samples := lut3d.Tabulate(13, lab)
	return &Solver{lab, lut3d.Tabulate(19, func(node Vec) Vec {
		search := newSearch(lab, colour.Lab{
			node[0] * highestLightness, (2*node[1] - 1) * widestChroma, (2*node[2] - 1) * widestChroma,
		})
		return samples.Node(search.nearestOf(samples.Values))
	})}
}

// nearestOf returns the index of the colour that misses the target least.
func (s *search) nearestOf(colours []Vec) (best int) {
	least := math.Inf(1)
	m := &s.metric
	for i := range colours {
		lightness := m[0][0] * (colours[i][0] - s.target[0])
		a := colours[i][1] - s.target[1]
		b := colours[i][2] - s.target[2]
		chroma := m[1][1]*a + m[1][2]*b
		hue := m[2][1]*a + m[2][2]*b
		if cost := lightness*lightness + chroma*chroma + hue*hue; cost < least {
			best, least = i, cost
		}
	}
	return best
}

// Nearest returns the point whose colour is the target or, if there is none,
// differs least from it by CIEDE2000's weights at the target. Holding the
// weights fixed keeps the answer smooth far out of gamut, as ΔE00 itself is not.
func (s *Solver) Nearest(target colour.Lab) Vec {
	p, _ := s.nearest(target)
	return p
}

// nearest also returns the squared error.
func (s *Solver) nearest(target colour.Lab) (Vec, float64) {
	// A device that folds or clips has false minima; a near miss earns more tries.
	const hit, nearMiss = 0.01 * 0.01, 5 * 5
	search := newSearch(s.lab, target)
	place := Vec{target[0] / highestLightness, (target[1]/widestChroma + 1) / 2, (target[2]/widestChroma + 1) / 2}
	best, least := search.descend(s.starts.At(place))
	nodes, _ := s.starts.Corners(place)
	for _, node := range nodes {
		if least < hit || least > nearMiss {
			break
		}
		if p, cost := search.descend(s.starts.Values[node]); cost < 0.99*least {
			best, least = p, cost
		}
	}
	return best, least
}

// Improve takes one cautious step from p towards the target, whose Metric is
// given. It stays put if the error is within the tolerance.
func (s *Solver) Improve(p Vec, target colour.Lab, metric colour.Matrix, tolerance float64) Vec {
	search := search{s.lab, target, metric}
	miss := search.miss(s.lab(p))
	size := math.Sqrt(vec.Dot(miss, miss))
	if size <= tolerance {
		return p
	}
	return boundedStep(p, search.slopes(p, miss), miss, 30+100*size)
}

func newSearch(lab func(Vec) Vec, target colour.Lab) search {
	return search{lab, target, target.Metric()}
}

type search struct {
	lab    func(Vec) Vec
	target colour.Lab
	metric colour.Matrix // which weighs L* apart from a* and b*, as CIEDE2000 does
}

func (s *search) miss(lab Vec) Vec {
	l, a, b := lab[0]-s.target[0], lab[1]-s.target[1], lab[2]-s.target[2]
	m := &s.metric
	return Vec{m[0][0] * l, m[1][1]*a + m[1][2]*b, m[2][1]*a + m[2][2]*b}
}

// descend takes damped Gauss-Newton steps within the cube, and returns where
// they end and the squared error there.
func (s *search) descend(p Vec) (Vec, float64) {
	const (
		steps   = 30
		exact   = 1e-10
		stalled = 1e-5
	)
	miss := s.miss(s.lab(p))
	cost := vec.Dot(miss, miss)
	damping := 1.0
	for range steps {
		slopes := s.slopes(p, miss)
		before := cost
		for ; damping < 1e7; damping = damping*8 + 1 {
			trial := boundedStep(p, slopes, miss, damping)
			if trial == p {
				break
			}
			if m := s.miss(s.lab(trial)); vec.Dot(m, m) < cost {
				p = trial
				miss = m
				cost = vec.Dot(m, m)
				damping /= 8
				break
			}
		}
		if cost < exact || !(before-cost > stalled*cost) {
			break
		}
	}
	return p, cost
}

// slopes returns a row of derivatives for each coordinate.
func (s *search) slopes(p, miss Vec) (rows colour.Matrix) {
	for c := range rows {
		step := math.Copysign(1e-4, 0.5-p[c])
		moved := p
		moved[c] += step
		rows[c] = colour.XYZ(s.miss(s.lab(moved))).Sub(miss).Scale(1 / step)
	}
	return rows
}

// boundedStep holds still each coordinate that is pressed against a face.
func boundedStep(p Vec, slopes colour.Matrix, miss Vec, damping float64) Vec {
	gradient := slopes.Apply(miss)
	for c, g := range gradient {
		if p[c] == 0 && g > 0 || p[c] == 1 && g < 0 {
			slopes[c], gradient[c] = Vec{}, 0
		}
	}
	normal := slopes.Mul(slopes.Transpose())
	for c := range normal {
		normal[c][c] += damping + 1e-6
	}
	inverse, _ := normal.Inverse()
	move := inverse.Apply(gradient)
	return Vec{lut3d.Clamp(p[0] - move[0]), lut3d.Clamp(p[1] - move[1]), lut3d.Clamp(p[2] - move[2])}
}
