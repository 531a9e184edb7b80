package chart

import (
	"iter"
	"math"
)

const (
	// maxCellFill lets a patch with no border bleed a little past its cell.
	maxCellFill = 1.1
	// areaWeight makes position decide between blobs, and area only break ties.
	areaWeight = 0.1
	// minCellSide is the shortest side of a cell, in sides of the blob, that the blob still fits in.
	minCellSide = 0.85
	// maxGrowth is how much larger a blob may be than one that it replaces. More is several patches run together.
	maxGrowth = 2.5
	// maxStretch is how much more elongated it may be. Two patches run together have about 2.
	maxStretch = 1.3
)

// blob is a flat region that may be a patch.
type blob struct {
	centre     Point
	area       float64
	xx, xy, yy float64 // the covariance of its pixels
	// steadiness is how many thresholds found it.
	steadiness int
}

func (b *blob) side() float64 { return math.Sqrt(b.area) }

// square maps a step in the picture to where the blob would be a square of side 1.
func (b *blob) square(step Point) Point {
	sx := math.Sqrt(b.xx)
	x := step[0] / sx
	return Point{}.plus(1/math.Sqrt(12), Point{x, (step[1] - b.xy/sx*x) / math.Sqrt(b.yy-b.xy*b.xy/b.xx)})
}

// blobSet finds blobs by position.
type blobSet struct {
	all           []*blob
	buckets       [][]*blob
	columns, rows int
}

const bucketSide = 12

func (s *blobSet) add(b *blob) {
	i := int(b.centre[1])/bucketSide*s.columns + int(b.centre[0])/bucketSide
	s.all = append(s.all, b)
	s.buckets[i] = append(s.buckets[i], b)
}

// near yields the blobs within the radius, and some beyond.
func (s *blobSet) near(p Point, radius float64) iter.Seq[*blob] {
	return func(yield func(*blob) bool) {
		if !(math.Abs(p[0])+math.Abs(p[1])+radius < 1e6) {
			return
		}
		for y := max(int(p[1]-radius)/bucketSide, 0); y <= min(int(p[1]+radius)/bucketSide, s.rows-1); y++ {
			for x := max(int(p[0]-radius)/bucketSide, 0); x <= min(int(p[0]+radius)/bucketSide, s.columns-1); x++ {
				for _, b := range s.buckets[y*s.columns+x] {
					if !yield(b) {
						return
					}
				}
			}
		}
	}
}

// inCell returns the blob that best suits a cell with these sides, or nil. Its
// centre must be within the tolerance, in cells, and it must fill about that share of the cell.
func (s *blobSet) inCell(centre, u, v Point, tolerance, fill float64) *blob {
	var best *blob
	least := math.Inf(1)
	area := math.Abs(cross(u, v))
	for b := range s.near(centre, tolerance*(u.length()+v.length())) {
		off := b.centre.minus(centre).along(u, v).length()
		if off > tolerance || b.area > maxCellFill*area || b.area < fill*area/3 {
			continue
		}
		// A blob longer than the cell is two patches that have run together.
		if cost := off + areaWeight*math.Abs(math.Log(b.area/area/fill)); cost < least &&
			min(b.square(u).length(), b.square(v).length()) > minCellSide {
			best, least = b, cost
		}
	}
	return best
}

// findBlobs collects the compact flat regions at every threshold, as no one
// threshold suits a bright patch, a noisy dark one and two that are nearly alike.
func findBlobs(l *level) *blobSet {
	set := &blobSet{columns: l.width/bucketSide + 1, rows: l.height/bucketSide + 1}
	set.buckets = make([][]*blob, set.columns*set.rows)
	steps := l.roughness()
	var regions labeller
	for threshold := range uint8(roughnessSteps) {
		for _, m := range regions.label(steps, l.width, threshold) {
			if b := m.blob(); b != nil && b.area < float64(len(l.pixels))/5 {
				set.merge(b)
			}
		}
	}
	return set
}

// merge lets a blob replace what it has grown from.
func (s *blobSet) merge(b *blob) {
	reach := 0.25 * b.side()
	for old := range s.near(b.centre, reach) {
		if old.centre.minus(b.centre).length() < reach && b.area < maxGrowth*old.area &&
			b.elongation() < maxStretch*old.elongation() {
			b.steadiness += old.steadiness
			*old = *b
			return
		}
	}
	s.add(b)
}

func (b *blob) elongation() float64 {
	mean := (b.xx + b.yy) / 2
	difference := math.Hypot((b.xx-b.yy)/2, b.xy)
	return math.Sqrt((mean + difference) / (mean - difference))
}

// moments are the sums over a region's pixels.
type moments struct{ n, x, y, xx, xy, yy float64 }

// blob returns nil unless the region is solid. Any parallelogram has an area of
// 12 times the root of its covariance's determinant, and an ellipse 5% more.
func (m moments) blob() *blob {
	const (
		smallest   = 9
		leastSolid = 0.86
		longest    = 5
	)
	if m.n < smallest {
		return nil
	}
	x, y := m.x/m.n, m.y/m.n
	b := blob{Point{x, y}, m.n, m.xx/m.n - x*x + 1.0/12, m.xy/m.n - x*y, m.yy/m.n - y*y + 1.0/12, 1}
	if b.area < leastSolid*12*math.Sqrt(b.xx*b.yy-b.xy*b.xy) || b.elongation() > longest {
		return nil
	}
	return new(b)
}

// labeller joins runs of flat pixels into regions. It keeps its memory between thresholds.
type labeller struct {
	parent []int32
	sums   []moments
}

type run struct {
	from, to int // to is just past the end
	region   int32
}

func (l *labeller) root(i int32) int32 {
	for l.parent[i] != i {
		l.parent[i] = l.parent[l.parent[i]]
		i = l.parent[i]
	}
	return i
}

// label returns the regions' moments. Those that were merged into others are zero.
func (l *labeller) label(steps []uint8, width int, threshold uint8) []moments {
	l.parent = l.parent[:0]
	l.sums = l.sums[:0]
	var above, here []run
	for y := range len(steps) / max(width, 1) {
		row, next := steps[y*width:][:width], 0
		for x := 0; x < width; x++ {
			if row[x] > threshold {
				continue
			}
			r := run{from: x, region: -1}
			for x < width && row[x] <= threshold {
				x++
			}
			r.to = x
			for next < len(above) && above[next].to <= r.from {
				next++
			}
			for i := next; i < len(above) && above[i].from < r.to; i++ {
				r.region = l.join(r.region, l.root(above[i].region))
			}
			if r.region < 0 {
				r.region = int32(len(l.parent))
				l.parent = append(l.parent, r.region)
				l.sums = append(l.sums, moments{})
			}
			n := float64(r.to - r.from)
			mid := float64(r.from+r.to-1) / 2
			fy := float64(y)
			l.sums[r.region].add(moments{n, n * mid, n * fy, n * (mid*mid + (n*n-1)/12), n * mid * fy, n * fy * fy})
			here = append(here, r)
		}
		above, here = here, above[:0]
	}
	return l.sums
}

func (l *labeller) join(region, other int32) int32 {
	if region >= 0 && region != other {
		l.sums[other].add(l.sums[region])
		l.parent[region] = other
		l.sums[region] = moments{}
	}
	return other
}

func (m *moments) add(o moments) {
	*m = moments{m.n + o.n, m.x + o.x, m.y + o.y, m.xx + o.xx, m.xy + o.xy, m.yy + o.yy}
}
