package calib

import (
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/gamut"
	"github.com/tristim/tristim/internal/base/lut3d"
	"github.com/tristim/tristim/internal/base/parallel"
)

// probeSize³ colours check the inverse grid, a few to each cell in gamut.
const probeSize = 57

// probe is a colour in gamut, and the nodes that it is interpolated from.
type probe struct {
	lab     colour.Lab
	metric  colour.Matrix
	nodes   [4]int
	weights [4]float64
}

func (g *inverseGrid) probes() []probe {
	colours := lut3d.Tabulate(probeSize, g.table.At).Values
	probes := make([]probe, len(colours))
	parallel.For(len(probes), func(i int) {
		p := &probes[i]
		p.lab = colours[i]
		p.metric = p.lab.Metric()
		p.nodes, p.weights = g.Drives.Corners(g.Place(g.toROMM.Apply(p.lab.XYZ(g.white))))
	})
	return probes
}

// wish returns the change of drive that would bring the probe nearer to its colour.
func (p *probe) wish(drives *lut3d.Table, solver *gamut.Solver) (change gamut.Vec) {
	const tolerance = 0.02
	drive := drives.Blend(p.nodes, p.weights)
	from := gamut.Point(drive)
	to := solver.Improve(from, p.lab, p.metric, tolerance)
	for c := range to {
		if to[c] != from[c] {
			change[c] = colour.Luminance(100*to[c]) - drive[c]
		}
	}
	return change
}

// polish adjusts the nodes so that the colours interpolated between them are right too. Each node
// follows the mean correction of the probes around it, with momentum, since a node outside the gamut
// has a small gradient and far to go. The greys stay as they are.
func (g *inverseGrid) polish(solver *gamut.Solver) {
	const (
		rounds   = 16
		momentum = 0.7
		// A probe that was right is looked at again only in every so many rounds.
		everyProbe = 3
	)
	drives := g.Drives
	probes := g.probes()
	shares := make([]float64, len(drives.Values))
	for _, p := range probes {
		for k, node := range p.nodes {
			shares[node] += p.weights[k]
		}
	}
	wishes := make([]gamut.Vec, len(probes))
	moves := make([]gamut.Vec, len(drives.Values))
	for round := range rounds {
		parallel.For(probeSize, func(slice int) {
			for i := slice * probeSize * probeSize; i < (slice+1)*probeSize*probeSize; i++ {
				if round%everyProbe == 0 || wishes[i] != (gamut.Vec{}) {
					wishes[i] = probes[i].wish(drives, solver)
				}
			}
		})
		for i := range probes {
			p := &probes[i]
			if wishes[i] == (gamut.Vec{}) {
				continue
			}
			for k, node := range p.nodes {
				moves[node] = plus(moves[node], p.weights[k]/(shares[node]+0.01), wishes[i])
			}
		}
		for node, move := range moves {
			for c, v := range plus(drives.Values[node], 1, move) {
				drives.Values[node][c] = min(max(v, -driveMargin), 1+driveMargin)
			}
			moves[node] = times(momentum, move)
		}
		for index, grey := range g.Greys {
			drives.Values[g.Grey(index)] = grey
		}
	}
	g.blendPolish(shares)
}

// blendPolish evens out the nodes outside the gamut that few probes or none have a say in.
func (g *inverseGrid) blendPolish(shares []float64) {
	const (
		softest   = 5   // ΔE00
		wellKnown = 0.1 // of one probe's weight
	)
	softness := make([]float64, len(shares))
	for node, share := range shares {
		softness[node] = min(2*g.Distances[node], softest) * max(1-share/wellKnown, 0)
	}
	g.Drives = g.Blurred(g.Drives, softness)
}
