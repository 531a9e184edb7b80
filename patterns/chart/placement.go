package chart

import (
	"errors"
	"slices"
)

// Placement is where a chart is in a picture.
type Placement struct {
	// Corners are the centres of the corner patches, clockwise from the top left of the upright chart.
	Corners [4]Point
	// Windows are the middle of each patch, which is what [Read] samples.
	Windows [][4]Point
	// Match is how well the colours go with the layout's, up to 1. It is 0 from [Place].
	Match float64
}

// window is the share of a patch's width that is sampled. It keeps clear of
// blur, of the frame's shadow and of small errors of position.
const window = 0.55

func newPlacement(layout *Layout, warps []*warp, toPicture func(Point) Point, match float64) *Placement {
	p := &Placement{Windows: make([][4]Point, len(layout.Patches)), Match: match}
	for k, corner := range layout.corners() {
		nearest, least := 0, -1.0
		for i, g := range layout.grids {
			for cell := range g.patch {
				if d := g.centre(cell).minus(corner).length(); least < 0 || d < least {
					nearest, least = i, d
				}
			}
		}
		p.Corners[k] = toPicture(warps[nearest].at(corner))
	}
	for i, g := range layout.grids {
		for cell, patch := range g.patch {
			for k, side := range [4]Point{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}} {
				if patch >= 0 {
					p.Windows[patch][k] = toPicture(warps[i].at(g.centre(cell).plus(window/2,
						Point{side[0] * g.size[0], side[1] * g.size[1]})))
				}
			}
		}
	}
	return p
}

// Place lays a flat chart on the given centres of its corner patches.
func Place(layout *Layout, corners [4]Point) (*Placement, error) {
	if err := layout.check(); err != nil {
		return nil, err
	}
	var pairs []pair
	var bends []float64
	for k, from := range layout.corners() {
		pairs = append(pairs, pair{from, corners[k]})
		bends = append(bends, cross(corners[(k+1)%4].minus(corners[k]), corners[(k+2)%4].minus(corners[(k+1)%4])))
	}
	w := fitWarp(pairs)
	if w == nil || !(slices.Min(bends) > 0 || slices.Max(bends) < 0) {
		return nil, errors.New("the corners do not go round a four-sided shape; " +
			"give them in order, from the top left of the upright chart to the right")
	}
	return newPlacement(layout, slices.Repeat([]*warp{w}, len(layout.grids)), func(p Point) Point { return p }, 0), nil
}

// Mirrored reports whether the picture shows the chart as a mirror would.
func (p *Placement) Mirrored() bool {
	return cross(p.Corners[1].minus(p.Corners[0]), p.Corners[3].minus(p.Corners[0])) < 0
}

// overlaps reports whether the middle of either chart is among the other's patches.
func (p *Placement) overlaps(other *Placement) bool {
	within := func(a, b [4]Point) bool {
		middle := a[0].plus(0.5, a[2].minus(a[0]))
		at := middle.minus(b[0]).along(b[1].minus(b[0]), b[3].minus(b[0]))
		return min(at[0], at[1]) > 0 && max(at[0], at[1]) < 1
	}
	return within(p.Corners, other.Corners) || within(other.Corners, p.Corners)
}
