package gamut

import (
	"slices"
	"sort"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/lut3d"
)

// Lattice is a grid of wanted colours in some linear RGB, with the greys on its diagonal.
type Lattice struct {
	// Light is the value of each node along any of the three axes. It rises, and white has 1.
	Light []float64
	// Lab returns the wanted colour. It must be safe for concurrent use.
	Lab func(light Vec) colour.Lab
}

// Indices returns a node's place along each axis.
func (l Lattice) Indices(node int) [3]int {
	size := len(l.Light)
	return [3]int{node / (size * size), node / size % size, node % size}
}

// Grey returns the node at a place along the diagonal.
func (l Lattice) Grey(index int) int {
	size := len(l.Light)
	return index * (size*size + size + 1)
}

// LightAt returns a node's three values.
func (l Lattice) LightAt(node int) Vec {
	at := l.Indices(node)
	return Vec{l.Light[at[0]], l.Light[at[1]], l.Light[at[2]]}
}

// Position returns where a value lies along an axis, from 0 to 1. Between two nodes it is linear in light.
func (l Lattice) Position(light float64) float64 {
	cells := len(l.Light) - 1
	cell := sort.Search(cells-1, func(i int) bool { return l.Light[i+1] > light })
	return (float64(cell) + share(l.Light[cell], light, l.Light[cell+1])) / float64(cells)
}

// Place is [Lattice.Position] for each axis: the point at which to read a table of the nodes.
func (l Lattice) Place(light Vec) Vec {
	return Vec{l.Position(light[0]), l.Position(light[1]), l.Position(light[2])}
}

// halved returns the lattice of every second node.
func (l Lattice) halved() Lattice {
	coarse := Lattice{Lab: l.Lab}
	for pair := range slices.Chunk(l.Light, 2) {
		coarse.Light = append(coarse.Light, pair[0])
	}
	return coarse
}

// share returns how far v is from low to high, held to 0..1.
func share(low, v, high float64) float64 { return lut3d.Clamp((v - low) / (high - low)) }
