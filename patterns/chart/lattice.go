package chart

import (
	"cmp"
	"math"
	"slices"
)

const (
	// minStep is the shortest step to a neighbour, in sides of the seed. Nearer blobs overlap it.
	minStep = 0.9
	// maxAreaRatio allows for patches of one size that were found at different thresholds.
	maxAreaRatio = 2.2
	// minSine keeps the two steps within 26° of a right angle, which excludes a diagonal.
	minSine = 0.9
	// maxStepRatio is under 2, which would be a step over a missing patch.
	maxStepRatio = 1.7
)

// site is a place on a lattice.
type site [2]int

func (s site) point() Point { return Point{float64(s[0]), float64(s[1])} }

// node is a blob on a lattice, with the lattice's steps as they are near it.
type node struct {
	site
	*blob
	u, v Point
}

// lattice is blobs that repeat in two directions, with gaps where none was found.
type lattice struct {
	nodes     []node
	taken     map[site]bool
	low, high site
	// fill is the share of a cell that a blob covers.
	fill float64
}

const fewestNodes = 6

// findLattices grows one from each blob that is not yet well accounted for, and
// returns the largest. None spans more cells than reach.
func findLattices(blobs *blobSet, reach int) []*lattice {
	const most, tries = 24, 2
	seeds := slices.Clone(blobs.all)
	slices.SortStableFunc(seeds, func(a, b *blob) int { return cmp.Compare(b.steadiness, a.steadiness) })
	used := map[*blob]int{}
	var lattices []*lattice
	for _, seed := range seeds {
		if used[seed] >= tries {
			continue
		}
		u, v, ok := firstSteps(blobs, seed)
		if !ok {
			continue
		}
		if l := grow(blobs, node{blob: seed, u: u, v: v}, reach); len(l.nodes) >= fewestNodes {
			lattices = append(lattices, l)
			for _, n := range l.nodes {
				used[n.blob]++
			}
		}
	}
	weight := func(l *lattice) (sum int) {
		for _, n := range l.nodes {
			sum += n.steadiness
		}
		return sum
	}
	slices.SortStableFunc(lattices, func(a, b *lattice) int { return cmp.Compare(weight(b), weight(a)) })
	return lattices[:min(len(lattices), most)]
}

// firstSteps finds the seed's two nearest similar blobs that lie at right angles, after undoing the
// perspective that the seed's own shape shows.
func firstSteps(blobs *blobSet, seed *blob) (u, v Point, ok bool) {
	const furthest = 3 // in the seed's sides
	var steps []Point
	for b := range blobs.near(seed.centre, furthest*seed.side()*math.Sqrt(seed.elongation())) {
		step := b.centre.minus(seed.centre)
		if distance := seed.square(step).length(); distance > minStep && distance < furthest &&
			max(b.area/seed.area, seed.area/b.area) < maxAreaRatio {
			steps = append(steps, step)
		}
	}
	slices.SortFunc(steps, func(a, b Point) int {
		return cmp.Compare(seed.square(a).length(), seed.square(b).length())
	})
	for _, step := range steps {
		first := seed.square(steps[0])
		second := seed.square(step)
		if math.Abs(cross(first, second)) > minSine*first.length()*second.length() &&
			second.length() < maxStepRatio*first.length() {
			return steps[0], step, true
		}
	}
	return u, v, false
}

// grow steps from node to node, so that it follows perspective and a lens's
// distortion. It jumps over gaps only when no single step is left.
func grow(blobs *blobSet, seed node, reach int) *lattice {
	l := &lattice{
		nodes: []node{seed},
		taken: map[site]bool{{}: true},
		fill:  seed.area / math.Abs(cross(seed.u, seed.v)),
	}
	steps := []site{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}
	jumps := []site{{1, 1}, {-1, 1}, {1, -1}, {-1, -1}, {2, 0}, {-2, 0}, {0, 2}, {0, -2}}
	for stepped, jumped := 0, 0; jumped < len(l.nodes); {
		from, moves := &stepped, steps
		if stepped == len(l.nodes) {
			from, moves = &jumped, jumps
		}
		for _, move := range moves {
			l.extend(blobs, l.nodes[*from], move, reach)
		}
		*from++
	}
	return l
}

func (l *lattice) extend(blobs *blobSet, from node, move site, reach int) {
	const tolerance, trust = 0.24, 0.6
	to := node{site: site{from.site[0] + move[0], from.site[1] + move[1]}}
	if l.taken[to.site] ||
		max(to.site[0]-l.low[0], l.high[0]-to.site[0], to.site[1]-l.low[1], l.high[1]-to.site[1]) >= reach {
		return
	}
	step := move.point()
	expected := from.centre.plus(step[0], from.u).plus(step[1], from.v)
	if to.blob = blobs.inCell(expected, from.u, from.v, tolerance, l.fill); to.blob == nil {
		return
	}
	surprise := to.centre.minus(expected)
	weight := trust / (step[0]*step[0] + step[1]*step[1])
	to.u = from.u.plus(weight*step[0], surprise)
	to.v = from.v.plus(weight*step[1], surprise)
	l.nodes = append(l.nodes, to)
	l.taken[to.site] = true
	for axis, at := range to.site {
		l.low[axis] = min(l.low[axis], at)
		l.high[axis] = max(l.high[axis], at)
	}
}
