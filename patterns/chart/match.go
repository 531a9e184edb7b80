package chart

import (
	"math"

	"github.com/tristim/tristim/calib/colour"
)

// logOpponent is a colour as lightness, red against green, and blue against both. All
// three are logarithms, so a cast, an exposure or a gamma leaves their correlations alone.
type logOpponent [3]float64

// toLogOpponent converts colours to log-opponent form, relative to the mean of those that are typical of the chart.
func toLogOpponent(colours, typical [][3]float64) []logOpponent {
	var mean [3]float64
	for _, rgb := range typical {
		for c, v := range rgb {
			mean[c] += max(v, 0) / float64(len(typical))
		}
	}
	result := make([]logOpponent, len(colours))
	for i, rgb := range colours {
		for c, v := range rgb {
			rgb[c] = math.Log(max(v, 0)/(mean[c]+1e-9) + 0.25) // softened, or black's noise would rule
		}
		result[i] = logOpponent{(rgb[0] + 2*rgb[1] + rgb[2]) / 4, rgb[0] - rgb[1], rgb[2] - (rgb[0]+rgb[1])/2}
	}
	return result
}

// expectedColours returns the patches' log-opponent colours for a camera halfway between raw and sRGB. A
// patch of unknown colour gets nil.
func expectedColours(layout *Layout) []*logOpponent {
	const mixing, gamma = 0.2, 1.5
	toRGB, _ := colour.SRGB().Matrix(colour.D50()).Inverse()
	var colours [][3]float64
	var known []int
	for i, p := range layout.Patches {
		if p.Lab == nil {
			continue
		}
		xyz := p.Lab.XYZ(colour.D50())
		rgb := toRGB.Apply(xyz)
		for c, v := range rgb {
			rgb[c] = math.Pow(max((1-mixing)*v+mixing*xyz.Y(), 0), 1/gamma)
		}
		colours = append(colours, rgb)
		known = append(known, i)
	}
	expected := make([]*logOpponent, len(layout.Patches))
	for k, l := range toLogOpponent(colours, colours) {
		expected[known[k]] = &l
	}
	return expected
}

// correlation accumulates pairs of log-opponent colours.
type correlation struct {
	n                float64
	a, b, aa, ab, bb logOpponent
}

func (g *correlation) add(expected, seen *logOpponent) {
	g.n++
	for c, a := range expected {
		b := seen[c]
		g.a[c] += a
		g.b[c] += b
		g.aa[c] += a * a
		g.ab[c] += a * b
		g.bb[c] += b * b
	}
}

// score is the mean correlation, over those of the three axes on which the chart varies.
func (g *correlation) score() float64 {
	const leastSpread = 0.04
	var sum, axes float64
	for c := range 3 {
		expected := g.aa[c] - g.a[c]*g.a[c]/g.n
		seen := g.bb[c] - g.b[c]*g.b[c]/g.n
		if expected > g.n*leastSpread*leastSpread {
			sum += (g.ab[c] - g.a[c]*g.b[c]/g.n) / math.Sqrt(expected*(seen+1e-6))
			axes++
		}
	}
	return sum / max(axes, 1)
}

// pose lays a grid on a lattice: the site of its first cell, and the steps along a row and down a column.
type pose struct{ origin, across, down site }

func (p pose) site(row, column int) site {
	return site{p.origin[0] + column*p.across[0] + row*p.down[0], p.origin[1] + column*p.across[1] + row*p.down[1]}
}

// turns are the four rotations, and their mirror images.
var turns = [8][2]site{
	{{1, 0}, {0, 1}}, {{0, 1}, {-1, 0}}, {{-1, 0}, {0, -1}}, {{0, -1}, {1, 0}},
	{{-1, 0}, {0, 1}}, {{0, 1}, {1, 0}}, {{1, 0}, {0, -1}}, {{0, -1}, {-1, 0}},
}

// survey is what the picture shows at each site on and around a lattice.
type survey struct {
	low, high site
	looks     []*logOpponent // nil outside the picture
	taken     []bool
}

func (s *survey) index(at site) int {
	if at[0] < s.low[0] || at[1] < s.low[1] || at[0] > s.high[0] || at[1] > s.high[1] {
		return -1
	}
	return (at[1]-s.low[1])*(s.high[0]-s.low[0]+1) + at[0] - s.low[0]
}

func newSurvey(l *level, lat *lattice, w *warp, margin int) *survey {
	s := &survey{
		low:  site{lat.low[0] - margin, lat.low[1] - margin},
		high: site{lat.high[0] + margin, lat.high[1] + margin},
	}
	count := s.index(s.high) + 1
	s.looks = make([]*logOpponent, count)
	s.taken = make([]bool, count)
	var colours, onLattice [][3]float64
	var inside []int
	for y := s.low[1]; y <= s.high[1]; y++ {
		for x := s.low[0]; x <= s.high[0]; x++ {
			at := site{x, y}
			s.taken[s.index(at)] = lat.taken[at]
			if rgb, ok := l.mean(w.cell(at.point(), Point{0.15, 0.15})); ok {
				colours = append(colours, rgb)
				inside = append(inside, s.index(at))
				if lat.taken[at] {
					onLattice = append(onLattice, rgb)
				}
			}
		}
	}
	for k, seen := range toLogOpponent(colours, onLattice) {
		s.looks[inside[k]] = &seen
	}
	return s
}

// bestPose tries the grid in every place and turn in which enough of its cells
// have blobs. It returns the best score and the next best.
func (s *survey) bestPose(g *grid, expected []*logOpponent) (best pose, score, next float64) {
	for _, turn := range turns {
		for y := s.low[1]; y <= s.high[1]; y++ {
			for x := s.low[0]; x <= s.high[0]; x++ {
				p := pose{site{x, y}, turn[0], turn[1]}
				if v := s.score(g, p, expected); v > score {
					best, score, next = p, v, score
				} else {
					next = max(next, v)
				}
			}
		}
	}
	return best, score, next
}

func (s *survey) score(g *grid, p pose, expected []*logOpponent) float64 {
	if s.index(p.site(g.rows-1, g.columns-1)) < 0 {
		return 0
	}
	support := 0
	for row := range g.rows {
		for column := range g.columns {
			if s.taken[s.index(p.site(row, column))] {
				support++
			}
		}
	}
	if support < g.leastSupport() {
		return 0
	}
	var together correlation
	for cell, patch := range g.patch {
		if seen := s.looks[s.index(p.site(cell/g.columns, cell%g.columns))]; patch >= 0 && seen != nil &&
			expected[patch] != nil {
			together.add(expected[patch], seen)
		}
	}
	if together.n < float64(max(g.leastSupport(), len(g.patch)/3)) {
		return 0
	}
	return together.score()
}

// leastSupport is how many of a grid's cells must be seen as blobs. Patches with
// no line between them often run together.
func (g *grid) leastSupport() int {
	if g.isSeamless() {
		return max(len(g.patch)/4, min(fewestNodes, len(g.patch)))
	}
	return max(len(g.patch)/3, min(fewestNodes, len(g.patch)))
}
