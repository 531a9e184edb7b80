package chart

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// poseSlack is how much worse a first, coarse pose may score than the fitted one must.
	poseSlack = 0.1
	// snapRadius is how far, in pitches, a blob may be from its cell's centre. It is under a quarter of the
	// pitch, so that a blob between two cells goes to neither.
	snapRadius = 0.22
	// minLead is how many times the best pose's mismatch the next best must have. A symmetrical chart gives 1.
	minLead = 1.6
	// supportWeight ranks candidates of nearly equal match by the share of their patches that were seen.
	supportWeight = 0.3
	// minGridToReport is half the smallest built-in chart. A smaller lattice is too common to mention.
	minGridToReport = 12
	// minLatticeReach lets a lattice span the largest built-in chart, so that a part of it is not taken for a
	// small one.
	minLatticeReach = 26
)

// ErrNotFound is wrapped by each of [Find]'s refusals.
var ErrNotFound = errors.New("the chart was not found")

const (
	// minMatch is the score that a chart must reach. A wrong chart or a wrong turn stays below it.
	minMatch = 0.72
	// maxCornerError is the standard error that a corner may have, in pitches.
	maxCornerError = 0.2
)

// refusal is why a lattice is not the chart. The refusal of the highest rank is reported.
type refusal struct {
	rank   float64
	reason string
}

// search is one chart being looked for in one level.
type search struct {
	*level
	layout   *Layout
	expected []*logOpponent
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
	all, err := find(ctx, img, layout, 0)
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

// FindAll returns what [Find] does, followed by every other such chart whose width is a tenth of the picture's or more.
func FindAll(ctx context.Context, img Image, layout *Layout) ([]*Placement, error) {
	return find(ctx, img, layout, 1e6)
}

// find goes on looking for smaller charts in the levels that have up to a number of pixels.
func find(ctx context.Context, img Image, layout *Layout, searchPixels int) ([]*Placement, error) {
	if err := layout.check(); err != nil {
		return nil, err
	}
	s := &search{
		layout:   layout,
		expected: expectedColours(layout),
		closest:  &refusal{0, "there is no grid of patches in the picture"},
	}
	if !slices.ContainsFunc(s.expected, func(l *logOpponent) bool { return l != nil }) {
		return nil, fmt.Errorf("%w: the layout has no colours to tell it by", ErrNotFound)
	}
	if width, height := img.Size(); min(width, height) < 8 {
		return nil, fmt.Errorf("%w: the picture has only %d×%d pixels", ErrNotFound, width, height)
	}
	var best *candidate
	var seen []*candidate
	settled := false
	for _, s.level = range pyramid(img) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if settled && len(s.pixels) > searchPixels {
			break
		}
		candidates := s.inLevel()
		seen = append(seen, candidates...)
		if !settled {
			best, settled = improve(best, candidates)
		}
	}
	if best == nil {
		return nil, fmt.Errorf("%w: %s", ErrNotFound, s.closest.reason)
	}
	all := []*Placement{best.Placement}
	for _, other := range seen {
		if !slices.ContainsFunc(all, other.overlaps) {
			all = append(all, other.Placement)
		}
	}
	return all, nil
}

// improve returns the best candidate after one more level, and whether finer levels can add nothing to it. A finer
// level places the chart better, unless noise has cost it too many patches.
func improve(best *candidate, candidates []*candidate) (_ *candidate, settled bool) {
	const finePitch, benefit = 16, 0.02
	if len(candidates) == 0 {
		return best, best != nil
	}
	found := slices.MaxFunc(candidates, func(a, b *candidate) int { return cmp.Compare(a.merit, b.merit) })
	if best == nil || found.merit > best.merit-benefit {
		best = found
	}
	return best, found.pitch >= finePitch
}

// candidate is a placement that has passed every test.
type candidate struct {
	*Placement
	// merit adds to the match how many patches were seen, and how firmly they fix the corners.
	merit float64
	pitch float64 // in the level's pixels
}

func (s *search) inLevel() (candidates []*candidate) {
	longest := 0
	for _, g := range s.layout.grids {
		longest = max(longest, g.rows, g.columns)
	}
	s.blobs = findBlobs(s.level)
	for _, lat := range findLattices(s.blobs, max(longest+4, minLatticeReach)) {
		var pairs []pair
		for _, n := range lat.nodes {
			pairs = append(pairs, pair{n.point(), n.centre})
		}
		w, pairs := fitInliers(pairs, Point{1, 1})
		if w == nil {
			continue
		}
		if columns, rows := lat.high[0]-lat.low[0]+1, lat.high[1]-lat.low[1]+1; len(pairs) >= minGridToReport &&
			2*len(pairs) > columns*rows {
			s.refuse(1-1/float64(len(pairs)),
				"there is a grid of about %d×%d patches, but not with the colours of %s; "+
					"it may be another chart, or partly hidden",
				max(columns, rows), min(columns, rows), s.layout.Name)
		}
		sites := newSurvey(s.level, lat, w, longest*2/3)
		for i := range s.layout.grids {
			if found := s.try(i, lat, sites); found != nil {
				candidates = append(candidates, found)
			}
		}
	}
	return candidates
}

// try takes the lattice for one of the layout's grids, and places the others from it.
func (s *search) try(anchor int, lat *lattice, sites *survey) *candidate {
	g := &s.layout.grids[anchor]
	if !g.isPanel() {
		return nil
	}
	p, score, next := sites.bestPose(g, s.expected)
	if score < minMatch-poseSlack {
		return nil
	}
	pairs, around := lat.onGrid(g, p)
	w, _ := fitInliers(pairs, g.pitch)
	if w == nil {
		return nil
	}
	w, support := s.snap(g, w, lat.fill, snapRadius)
	if len(support) < g.leastSupport() {
		return nil
	}
	warps := s.placeOthers(anchor, w, lat.fill)
	match, outside, straddling := s.inspect(warps)
	// With lines between the patches, an edge in a window is a shadow. Without, it may be a slip of the warp.
	oneIn := 5
	if g.isSeamless() {
		oneIn = 50
	}
	cornerError := g.cornerError(w, support)
	mostStraddling := len(s.layout.Patches) / oneIn
	switch name := s.layout.Name; {
	case outside > 0 && match > minMatch:
		s.refuse(2+match, "%d of the %d patches of %s are outside the picture", outside, len(s.layout.Patches), name)
	case outside > 0 || warps == nil || match < minMatch:
		s.refuse(1+score, "something like %s is there, but its colours match only to %.2f, and %.2f is needed; "+
			"it may be partly hidden, or another chart", name, max(match, 0), minMatch)
	case !g.spannedBy(support):
		s.refuse(2+match, "one side of %s is hidden, or too dark or too light to show its patches", name)
	case around > g.rows+g.columns && len(s.layout.grids) == 1:
		s.refuse(3+match, "the colours of %s are there, but inside a larger chart", name)
	case 1-next < minLead*(1-score):
		s.refuse(2+match, "%s fits in two ways nearly as well, at %.2f and %.2f", name, score, next)
	case straddling > mostStraddling || cornerError > maxCornerError:
		s.refuse(2+match, "%s seems to be there, but its patches cannot be placed surely; "+
			"it may be too small, blurred, compressed, bent or in dappled light", name)
	default:
		merit := match + supportWeight*float64(len(support))/float64(len(g.patch)) - cornerError/2
		return &candidate{
			newPlacement(s.layout, warps, s.toPicture, match), merit, math.Sqrt(lat.nodes[0].area / lat.fill),
		}
	}
	return nil
}
