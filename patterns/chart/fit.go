package chart

import (
	"math"
	"slices"
)

const (
	// outerThird is a little over a third, so that a cell exactly at a third of a grid counts.
	outerThird = 0.34
	// minShiftGain keeps a panel where it was expected unless a shift matches clearly better.
	minShiftGain = 0.01
)

// onGrid pairs the nodes that a pose puts inside a grid with their cells, and counts those just around it.
func (l *lattice) onGrid(g *grid, p pose) (pairs []pair, around int) {
	for _, n := range l.nodes {
		at := n.point().minus(p.origin.point()).along(p.across.point(), p.down.point())
		switch beyond := max(-at[0], -at[1], at[0]-float64(g.columns-1), at[1]-float64(g.rows-1)); {
		case beyond <= 0:
			pairs = append(pairs, pair{g.origin.plus(1, Point{at[0] * g.pitch[0], at[1] * g.pitch[1]}), n.centre})
		case beyond == 1:
			around++
		}
	}
	return pairs, around
}

// spannedBy reports whether patches were seen in each outer third of the grid.
func (g *grid) spannedBy(support []pair) bool {
	var seen [4]bool
	for _, p := range support {
		at := p.from.minus(g.origin).along(Point{g.pitch[0] * float64(g.columns-1), 0},
			Point{0, g.pitch[1] * float64(g.rows-1)})
		seen = [4]bool{
			seen[0] || at[0] < outerThird, seen[1] || at[0] > 1-outerThird, seen[2] || at[1] < outerThird,
			seen[3] || at[1] > 1-outerThird,
		}
	}
	return seen == [4]bool{true, true, true, true}
}

// snap fits a warp again to the blobs near where it puts the grid's cells.
func (s *search) snap(g *grid, w *warp, fill, tolerance float64) (_ *warp, support []pair) {
	for range 3 {
		var pairs []pair
		for cell := range g.patch {
			at, u, v := w.cell(g.centre(cell), g.pitch)
			if b := s.blobs.inCell(at, u, v, tolerance, fill); b != nil {
				pairs = append(pairs, pair{g.centre(cell), b.centre})
			}
		}
		better, pairs := fitInliers(pairs, g.pitch)
		if better == nil {
			break
		}
		w, support = better, pairs
	}
	return w, support
}

// placeOthers gives each panel a warp of its own, as a hinged chart is seldom
// flat. Strips go with the anchor. It returns nil if a panel is not where it should be.
func (s *search) placeOthers(anchor int, w *warp, fill float64) []*warp {
	warps := slices.Repeat([]*warp{w}, len(s.layout.grids))
	for i := range s.layout.grids {
		g := &s.layout.grids[i]
		if i == anchor || !g.isPanel() {
			continue
		}
		// The anchor's bend does not reach this far, and a hinge shifts and squeezes the other panel.
		best := minMatch - 0.1
		warps[i] = nil
		for _, shift := range []Point{{}, {0.35, 0}, {-0.35, 0}, {0, 0.35}, {0, -0.35}, {0.7, 0}, {-0.7, 0}} {
			start := *w
			start.bend = nil
			start.from.centre = w.from.centre.minus(Point{shift[0] * g.pitch[0], shift[1] * g.pitch[1]})
			own, support := s.snap(g, &start, fill, 0.3)
			if len(support) < g.leastSupport() && s.holds(start.at(g.origin)) &&
				s.holds(start.at(g.centre(len(g.patch)-1))) {
				continue
			}
			only := make([]*warp, len(warps))
			only[i] = own
			if match, outside, _ := s.inspect(only); match > best+minShiftGain || outside > 0 && shift == (Point{}) {
				best, warps[i] = max(match, best), own
			}
		}
		if warps[i] == nil {
			return nil
		}
	}
	return warps
}

// inspect scores the patches of the grids that have warps. It counts those out
// of the picture, and those whose two sides differ as if an edge ran between them.
func (s *search) inspect(warps []*warp) (match float64, outside, straddling int) {
	const parts, edge = 5, 0.2 // the middle, and four points around it
	var colours [][3]float64
	var expected []*logOpponent
	for i, w := range warps {
		for _, patch := range s.layout.grids[i].patch {
			if w == nil || patch < 0 {
				continue
			}
			p := s.layout.Patches[patch]
			at, u, v := w.cell(p.Centre, Point{}.plus(0.08, p.Size))
			var seen [][3]float64
			for _, offset := range [parts]Point{{}, {-2, 0}, {2, 0}, {0, -2}, {0, 2}} {
				if rgb, inside := s.mean(at.plus(offset[0], u).plus(offset[1], v), u, v); inside {
					seen = append(seen, rgb)
				}
			}
			if len(seen) < parts {
				outside++
			} else if s.expected[patch] != nil {
				colours = append(colours, seen...)
				expected = append(expected, s.expected[patch])
			}
		}
	}
	var together correlation
	seen := toLogOpponent(colours, colours)
	for k, want := range expected {
		l := seen[parts*k:]
		together.add(want, &l[0])
		if max(math.Abs(l[1][0]-l[2][0]), math.Abs(l[3][0]-l[4][0])) > edge {
			straddling++
		}
	}
	return together.score(), outside, straddling
}
