// Package lut3d tabulates a function on the unit cube, and interpolates it by tetrahedra.
package lut3d

import (
	"github.com/tristim/tristim/internal/base/parallel"
)

// Vec is a point of the unit cube, or a value there.
type Vec = [3]float64

// Table holds values on an even grid. The last coordinate changes fastest.
type Table struct {
	Size   int
	Values []Vec
}

// Tabulate calls f, from several goroutines, at each of size³ nodes.
func Tabulate(size int, f func(Vec) Vec) *Table {
	t := &Table{size, make([]Vec, size*size*size)}
	parallel.For(size*size, func(line int) {
		for i := line * size; i < (line+1)*size; i++ {
			t.Values[i] = f(t.Node(i))
		}
	})
	return t
}

// Node returns the point that Values[i] belongs to.
func (t *Table) Node(i int) Vec {
	last := float64(t.Size - 1)
	return Vec{float64(i/(t.Size*t.Size)) / last, float64(i/t.Size%t.Size) / last, float64(i%t.Size) / last}
}

// At interpolates between the Corners around p.
func (t *Table) At(p Vec) Vec { return t.Blend(t.Corners(p)) }

// Blend returns a weighted sum of nodes.
func (t *Table) Blend(nodes [4]int, weights [4]float64) Vec {
	var x, y, z float64
	for i, node := range nodes {
		v, w := &t.Values[node], weights[i]
		x += w * v[0]
		y += w * v[1]
		z += w * v[2]
	}
	return Vec{x, y, z}
}

// Corners returns the tetrahedron that holds p, and each corner's weight. The
// tetrahedra share the grey diagonal, as they do in colour engines.
func (t *Table) Corners(p Vec) (nodes [4]int, weights [4]float64) {
	type leg struct {
		fraction float64
		stride   int
	}
	var legs [3]leg
	node := 0
	for c, stride := range [3]int{t.Size * t.Size, t.Size, 1} {
		position := Clamp(p[c]) * float64(t.Size-1)
		cell := min(int(position), t.Size-2)
		node += cell * stride
		legs[c] = leg{position - float64(cell), stride}
	}
	for _, i := range [3]int{0, 1, 0} { // sort, longest first
		if legs[i].fraction < legs[i+1].fraction {
			legs[i], legs[i+1] = legs[i+1], legs[i]
		}
	}
	nodes[0], weights[0] = node, 1
	for i, l := range legs {
		nodes[i+1] = nodes[i] + l.stride
		weights[i+1] = l.fraction
		weights[i] -= l.fraction
	}
	return nodes, weights
}

// Clamp holds v to 0..1, and takes NaN to 0.
func Clamp(v float64) float64 {
	switch {
	case v >= 1:
		return 1
	case v > 0:
		return v
	}
	return 0
}
