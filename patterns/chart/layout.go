// Package chart finds a colour chart in a picture, and reads its patches.
//
// [Find] looks for flat regions of like shape that repeat on a lattice, and lays
// the chart's colours over that lattice in every position, turn and reflection.
// It answers only if one of these fits well, and far better than the next.
package chart

import (
	"fmt"
	"math"
	"slices"

	"github.com/tristim/tristim/calib/colour"
)

const (
	// seamlessFill is the share of the pitch from which the line between patches is too thin to see.
	seamlessFill = 0.97
)

// Point is a position. In a picture x runs right and y down, and the centre of
// the top left pixel is 0, 0.
type Point [2]float64

// Layout is where a chart's patches are. Get one from [Builtin] or [ParseLayout].
// The patches' colours may be changed, and their number and order may not.
type Layout struct {
	Name    string
	Patches []Patch
	// Editions are the published reference values, the latest first, if there are any.
	Editions []Edition

	grids []grid
}

// Patch is one colour of a chart.
type Patch struct {
	Name string
	// Alias is another name that files may use.
	Alias string
	// Centre and Size are in the layout's own unit, with the chart upright.
	Centre, Size Point
	// Lab is roughly its colour under D50, to tell the chart by, or nil if that is not known.
	Lab *colour.Lab
}

// Edition is a maker's values for every patch, under D50.
type Edition struct {
	Name string
	Lab  []colour.Lab
}

// grid is a block of evenly spaced patches.
type grid struct {
	rows, columns int
	origin, pitch Point
	size          Point
	// patch has the index of each cell's patch, row by row, or -1 where there is none.
	patch []int
}

func (g *grid) centre(cell int) Point {
	return Point{g.origin[0] + float64(cell%g.columns)*g.pitch[0], g.origin[1] + float64(cell/g.columns)*g.pitch[1]}
}

// isPanel tells a block that can be recognised alone from a strip that cannot.
func (g *grid) isPanel() bool { return g.rows > 1 && g.columns > 1 }

// isSeamless reports whether the patches touch, as an IT8's do.
func (g *grid) isSeamless() bool { return g.size[0] > seamlessFill*g.pitch[0] }

// add appends a grid. A cell for which describe gives no name has no patch.
func (l *Layout) add(g grid, describe func(row, column int) Patch) {
	for cell := range g.rows * g.columns {
		p := describe(cell/g.columns, cell%g.columns)
		g.patch = append(g.patch, -1)
		if p.Name != "" {
			p.Centre = g.centre(cell)
			p.Size = g.size
			g.patch[cell] = len(l.Patches)
			l.Patches = append(l.Patches, p)
		}
	}
	l.grids = append(l.grids, g)
}

// corners are the centres of the panels' corner cells, clockwise from the top left.
func (l *Layout) corners() [4]Point {
	low := Point{math.Inf(1), math.Inf(1)}
	high := Point{math.Inf(-1), math.Inf(-1)}
	for _, g := range l.grids {
		if g.isPanel() {
			last := g.centre(len(g.patch) - 1)
			low = Point{min(low[0], g.origin[0]), min(low[1], g.origin[1])}
			high = Point{max(high[0], last[0]), max(high[1], last[1])}
		}
	}
	return [4]Point{low, {high[0], low[1]}, high, {low[0], high[1]}}
}

func (l *Layout) check() error {
	cells := 0
	for _, g := range l.grids {
		cells += len(slices.DeleteFunc(slices.Clone(g.patch), func(i int) bool { return i < 0 }))
	}
	if cells == 0 || cells != len(l.Patches) {
		return fmt.Errorf("the layout has %d patches and room for %d; get it from Builtin or ParseLayout",
			len(l.Patches), cells)
	}
	return nil
}

// label counts as spreadsheets do their columns: A to Z, then AA.
func label(letter, number int) string {
	name := fmt.Sprint(number + 1)
	for ; letter >= 0; letter = letter/26 - 1 {
		name = string(rune('A'+letter%26)) + name
	}
	return name
}

func (p Point) plus(k float64, q Point) Point { return Point{p[0] + k*q[0], p[1] + k*q[1]} }

func (p Point) minus(q Point) Point { return p.plus(-1, q) }

func (p Point) length() float64 { return math.Sqrt(p[0]*p[0] + p[1]*p[1]) }

func cross(p, q Point) float64 { return p[0]*q[1] - p[1]*q[0] }

// along returns the a and b for which p is a·u + b·v.
func (p Point) along(u, v Point) Point {
	area := cross(u, v)
	return Point{cross(p, v) / area, cross(u, p) / area}
}
