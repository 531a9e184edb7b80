package gamut

import (
	"math"
	"slices"

	"github.com/tristim/tristim/internal/base/lut3d"
	"github.com/tristim/tristim/internal/base/parallel"
)

// A blur reaches this share of the lattice's side for each ΔE00 of softness, up to the greatest reach.
const (
	reachPerDeltaE = 1.0 / 200
	greatestReach  = 1.0 / 16
)

// Reach returns how many nodes a blur of some softness reaches.
func (l Lattice) Reach(softness float64) float64 {
	return min(softness*reachPerDeltaE, greatestReach) * float64(len(l.Light)-1)
}

// Blurred returns the drives u that satisfy u − reach²·∇²u = drives, with each node's reach from its softness in ΔE00.
// The greys stay as they are. Neighbours are weighed by their light, so drives that are linear in light do not move.
func (m *Mapping) Blurred(drives *lut3d.Table, softness []float64) *lut3d.Table {
	given := slices.Clone(drives.Values)
	pulls := make([]float64, len(given))
	for node := range given {
		reach := m.Reach(softness[node])
		pulls[node] = 2 * reach * reach
	}
	for index, grey := range m.Greys {
		given[m.Grey(index)] = grey
		pulls[m.Grey(index)] = 0
	}
	b := blur{size: drives.Size, given: given, pulls: pulls, shares: make([]float64, drives.Size)}
	for i := 1; i < b.size-1; i++ {
		b.shares[i] = share(m.Light[i-1], m.Light[i], m.Light[i+1])
	}
	// A disturbance spreads by about the root of a third of the sweeps.
	widest := m.Reach(math.Inf(1))
	from, to := slices.Clone(given), slices.Clone(given)
	for range 4 + int(3*widest*widest) {
		parallel.For(b.size, func(plane int) { b.sweep(plane, from, to) })
		from, to = to, from
	}
	return &lut3d.Table{Size: b.size, Values: from}
}

type blur struct {
	size   int
	given  []Vec
	pulls  []float64 // towards the neighbours along each axis, against 1 towards what was given
	shares []float64 // how far each node lies from the one before it to the one after
}

// sweep is a step of Jacobi's method on one plane. An axis along which a node is outermost does not pull on it.
func (b *blur) sweep(plane int, from, to []Vec) {
	const least = 1e-4
	strides := [3]int{b.size * b.size, b.size, 1}
	for node := plane * strides[0]; node < (plane+1)*strides[0]; node++ {
		pull := b.pulls[node]
		if pull < least {
			continue
		}
		// Keeping some of the node's own value stops a chequered pattern from flipping for ever.
		own := pull / 2
		sum, weight := b.given[node], 1+own
		for c, v := range from[node] {
			sum[c] += own * v
		}
		for axis, index := range [3]int{plane, node / b.size % b.size, node % b.size} {
			if index == 0 || index == b.size-1 {
				continue
			}
			between := Mix(from[node-strides[axis]], from[node+strides[axis]], b.shares[index])
			sum = Vec{sum[0] + pull*between[0], sum[1] + pull*between[1], sum[2] + pull*between[2]}
			weight += pull
		}
		to[node] = Vec{sum[0] / weight, sum[1] / weight, sum[2] / weight}
	}
}
