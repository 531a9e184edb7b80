package gamut

import (
	"math"

	"github.com/tristim/tristim/internal/base/lut3d"
	"github.com/tristim/tristim/internal/base/parallel"
)

// Mapping is a device's drive for each colour of a lattice. A colour in gamut is exact, and one just outside goes to
// the nearest within. Further out the nearest colour can jump, as a gamut need not be convex. So those nodes are
// blurred over a reach that grows with their distance, which bounds how steep any jump can be.
type Mapping struct {
	Lattice
	Drives *lut3d.Table
	// Distances holds each node's ΔE00 from the gamut.
	Distances []float64
	// Greys are the drives along the diagonal, from black to white.
	Greys []Vec
}

// Map finds the drives for a lattice.
func (s *Solver) Map(lattice Lattice) *Mapping {
	m := s.refine(lattice)
	m.Greys = s.greys(lattice)
	m.Drives = m.Blurred(m.Drives, m.Distances)
	return m
}

// refine searches the whole cube only on a coarse lattice. Each finer one starts from the last one's smooth answer,
// so that on a device that folds or clips, neighbours find the same one of several solutions.
func (s *Solver) refine(lattice Lattice) *Mapping {
	const coarsest = 17
	size := len(lattice.Light)
	var coarse *Mapping
	if size > coarsest && size%2 == 1 {
		coarse = s.refine(lattice.halved())
		coarse.Drives = coarse.Blurred(coarse.Drives, coarse.Distances)
	}
	m := &Mapping{
		Lattice:   lattice,
		Drives:    &lut3d.Table{Size: size, Values: make([]Vec, size*size*size)},
		Distances: make([]float64, size*size*size),
	}
	parallel.For(size*size, func(line int) {
		for node := line * size; node < (line+1)*size; node++ {
			m.Drives.Values[node], m.Distances[node] = s.solveNode(lattice, node, coarse)
		}
	})
	return m
}

func (s *Solver) solveNode(lattice Lattice, node int, coarse *Mapping) (drive Vec, distance float64) {
	// Between coarse nodes that are all this far out, in ΔE00, a search would find nothing that the blur keeps.
	const far = 8
	light := lattice.LightAt(node)
	if coarse == nil {
		p, cost := s.nearest(lattice.Lab(light))
		return Drive(p), math.Sqrt(cost)
	}
	corners, weights := coarse.Drives.Corners(coarse.Place(light))
	start := coarse.Drives.Blend(corners, weights)
	least := math.Inf(1)
	for k, corner := range corners {
		distance += weights[k] * coarse.Distances[corner]
		least = min(least, coarse.Distances[corner])
	}
	if least > far {
		return start, distance
	}
	search := newSearch(s.lab, lattice.Lab(light))
	p, cost := search.descend(Point(start))
	return Drive(p), math.Sqrt(cost)
}
