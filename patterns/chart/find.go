package chart

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// ErrNotFound is wrapped by each of [Find]'s refusals.
var ErrNotFound = errors.New("the chart was not found")

// leastMatch is the score that a chart must reach. A wrong chart or a wrong turn stays far below it.
const leastMatch = 0.8

// refusal is why a lattice is not the chart. That of the highest rank is the one to tell.
type refusal struct {
	rank   float64
	reason string
}

// search is one chart being looked for in one level.
type search struct {
	*level
	layout   *Layout
	expected []*look
	blobs    *blobSet
	closest  *refusal
}

func (s *search) refuse(rank float64, format string, args ...any) {
	if rank > s.closest.rank {
		*s.closest = refusal{rank, fmt.Sprintf(format, args...)}
	}
}

// Find locates the chart, which may be at any angle, mirrored, in perspective
// and under any light. All of it must be in view, with patches at least about 8
// pixels apart once the picture has been reduced to 6 megapixels.
func Find(ctx context.Context, img Image, layout *Layout) (*Placement, error) {
	if err := layout.check(); err != nil {
		return nil, err
	}
	s := &search{layout: layout, expected: expectedLooks(layout), closest: &refusal{0, "there is no grid of patches in the picture"}}
	if !slices.ContainsFunc(s.expected, func(l *look) bool { return l != nil }) {
		return nil, fmt.Errorf("%w: the layout has no colours to tell it by", ErrNotFound)
	}
	if width, height := img.Size(); min(width, height) < 8 {
		return nil, fmt.Errorf("%w: the picture has only %d×%d pixels", ErrNotFound, width, height)
	}
	var best *Placement
	for _, s.level = range pyramid(img) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		found, pitch := s.inLevel()
		// A finer level places the chart better, unless it has found something less like it.
		if found != nil && (best == nil || found.Match > best.Match-0.03) {
			best = found
		}
		const finePitch = 16
		if best != nil && (found == nil || pitch >= finePitch) {
			break
		}
	}
	if best == nil {
		return nil, fmt.Errorf("%w: %s", ErrNotFound, s.closest.reason)
	}
	return best, nil
}

// inLevel returns the best placement, if any, and its pitch in the level's pixels.
func (s *search) inLevel() (best *Placement, pitch float64) {
	longest := 0
	for _, g := range s.layout.grids {
		longest = max(longest, g.rows, g.columns)
	}
	s.blobs = findBlobs(s.level)
	for _, lat := range findLattices(s.blobs, max(longest+4, 26)) {
		var pairs []pair
		for _, n := range lat.nodes {
			pairs = append(pairs, pair{n.point(), n.centre})
		}
		w, pairs := fitAgreeing(pairs, Point{1, 1})
		if w == nil {
			continue
		}
		if columns, rows := lat.high[0]-lat.low[0]+1, lat.high[1]-lat.low[1]+1; len(pairs) >= 12 && 2*len(pairs) > columns*rows {
			s.refuse(1-1/float64(len(pairs)), "there is a grid of %d×%d patches, but not with the colours of %s; it may be another chart, or partly hidden",
				max(columns, rows), min(columns, rows), s.layout.Name)
		}
		sites := newSurvey(s.level, lat, w, longest*2/3)
		for i := range s.layout.grids {
			if found := s.try(i, lat, sites); found != nil && (best == nil || found.Match > best.Match) {
				best, pitch = found, math.Sqrt(lat.nodes[0].area/lat.fill)
			}
		}
	}
	return best, pitch
}

// try takes the lattice for one of the layout's grids, and places the others from it.
func (s *search) try(anchor int, lat *lattice, sites *survey) *Placement {
	g := &s.layout.grids[anchor]
	if !g.isPanel() {
		return nil
	}
	p, score, next := sites.bestPose(g, s.expected)
	if score < leastMatch-0.1 {
		return nil
	}
	var pairs []pair
	var around int
	for _, n := range lat.nodes {
		at := n.point().minus(p.origin.point()).along(p.across.point(), p.down.point())
		switch beyond := max(-at[0], -at[1], at[0]-float64(g.columns-1), at[1]-float64(g.rows-1)); {
		case beyond <= 0:
			pairs = append(pairs, pair{g.origin.plus(1, Point{at[0] * g.pitch[0], at[1] * g.pitch[1]}), n.centre})
		case beyond == 1:
			around++
		}
	}
	w, _ := fitAgreeing(pairs, g.pitch)
	if w == nil {
		return nil
	}
	w, support := s.snap(g, w, lat.fill, 0.22)
	if support < g.leastSupport() {
		return nil
	}
	warps := s.placeOthers(anchor, w, lat.fill)
	match, outside, straddling := s.inspect(warps)
	switch name := s.layout.Name; {
	case outside > 0 && match > leastMatch:
		s.refuse(2+match, "%d of the %d patches of %s are outside the picture", outside, len(s.layout.Patches), name)
	case outside > 0 || warps == nil || match < leastMatch:
		s.refuse(1+score, "something like %s is there, but its colours match only to %.2f, and %.2f is needed; it may be partly hidden, or another chart", name, max(match, 0), leastMatch)
	case around > g.rows+g.columns && len(s.layout.grids) == 1:
		s.refuse(3+match, "the colours of %s are there, but inside a larger chart", name)
	case 1-next < 1.6*(1-score):
		s.refuse(2+match, "%s fits in two ways nearly as well, at %.2f and %.2f", name, score, next)
	case straddling > len(s.layout.Patches)/5:
		s.refuse(2+match, "%s seems to be there, but %d of its patches are not flat; it may be too small, blurred, bent or in dappled light", name, straddling)
	default:
		return newPlacement(s.layout, warps, s.toPicture, match)
	}
	return nil
}

// snap fits a warp again to the blobs near where it puts the grid's cells.
func (s *search) snap(g *grid, w *warp, fill, tolerance float64) (_ *warp, support int) {
	for range 3 {
		var pairs []pair
		for cell := range g.patch {
			at, u, v := w.cell(g.centre(cell), g.pitch)
			if b := s.blobs.inCell(at, u, v, tolerance, fill); b != nil {
				pairs = append(pairs, pair{g.centre(cell), b.centre})
			}
		}
		better, pairs := fitAgreeing(pairs, g.pitch)
		if better == nil {
			break
		}
		w, support = better, len(pairs)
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
		best := leastMatch - 0.1
		warps[i] = nil
		for _, shift := range []Point{{}, {0.35, 0}, {-0.35, 0}, {0, 0.35}, {0, -0.35}, {0.7, 0}, {-0.7, 0}} {
			start := *w
			start.bend, start.from.centre = [2][]float64{}, w.from.centre.minus(Point{shift[0] * g.pitch[0], shift[1] * g.pitch[1]})
			own, support := s.snap(g, &start, fill, 0.3)
			if support < g.leastSupport() && s.holds(start.at(g.origin)) && s.holds(start.at(g.centre(len(g.patch)-1))) {
				continue
			}
			only := make([]*warp, len(warps))
			only[i] = own
			if match, outside, _ := s.inspect(only); match > best+0.01 || outside > 0 && shift == (Point{}) {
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
	var expected []*look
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
				colours, expected = append(colours, seen...), append(expected, s.expected[patch])
			}
		}
	}
	var together agreement
	seen := looks(colours, colours)
	for k, want := range expected {
		l := seen[parts*k:]
		if together.add(want, &l[0]); max(math.Abs(l[1][0]-l[2][0]), math.Abs(l[3][0]-l[4][0])) > edge {
			straddling++
		}
	}
	return together.score(), outside, straddling
}
