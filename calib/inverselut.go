package calib

import (
	"math"
	"sort"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/internal/gamut"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/parallel"
)

// The inverse table is laid out in ROMM RGB. A colour engine clips whatever is
// negative before the grid, so the display's own primaries would leave no room
// to map colours outside them. Instead, two things keep the gamut's faces sharp.
// The grid interpolates drive, which is nearly proportional to light, linearly
// in light. And polishing takes the nodes just outside past 0 and 1, to be
// clipped by the output curves.
const (
	inverseSize = 49
	// probeSize³ colours check the grid, a few to each cell in gamut.
	probeSize = 57
	// driveMargin is the room past each end. A third puts 0 and 1 on entries
	// of the output curves.
	driveMargin = 1.0 / 3
)

// rommPrimaries are those of ISO 22028-2.
var rommPrimaries = colour.Primaries{{X: 0.7347, Y: 0.2653}, {X: 0.1596, Y: 0.8404}, {X: 0.0366, Y: 0.0001}}

type inverseGrid struct {
	table            *gamut.Table
	white            colour.XYZ
	toROMM, fromROMM colour.Matrix // from and to the model's XYZ
	// nodes are the entries of the input curves that fall on the grid, and
	// whiteNode is the index of the one that is white.
	nodes     []int
	whiteNode int
}

func (m *Model) inverseLUT(equalGreys bool) *icc.LUT {
	rommToD50 := rommPrimaries.Matrix(colour.D50())
	g := &inverseGrid{table: m.labTable(), white: m.relativeWhite()}
	g.fromROMM = colour.Bradford(colour.D50(), m.profileWhite()).Mul(rommToD50)
	g.toROMM, _ = g.fromROMM.Inverse()
	g.placeNodes()

	drives := g.fill()
	toDevice := m.deviceValues
	if equalGreys {
		g.equaliseGreys(drives, m.labAt)
		toDevice = m.gridAxis().levels // the same curve for each channel
	}
	for i, drive := range drives {
		drives[i] = times(1/(1+2*driveMargin), plus(drive, driveMargin, colour.Grey(1)))
	}

	scale := icc.XYZScale * g.whiteEntry() / (lutEntries - 1)
	d50ToROMM, _ := rommToD50.Inverse()
	lut := &icc.LUT{Matrix: colour.Diagonal(colour.Grey(scale)).Mul(d50ToROMM), Size: inverseSize, Grid: drives}
	for c := range 3 {
		lut.Input[c] = tone.Sample(lutEntries, func(v float64) float64 {
			return g.position(v*(lutEntries-1)) / (inverseSize - 1)
		})
		lut.Output[c] = tone.Sample(lutEntries, func(v float64) float64 {
			return toDevice(driveToAxis(clamp(colour.Grey(v*(1+2*driveMargin) - driveMargin))))[c]
		})
	}
	return lut
}

// placeNodes spaces the nodes evenly in lightness, with one exactly at white
// and enough above it for colours that outshine white in one channel.
func (g *inverseGrid) placeNodes() {
	var top float64
	for _, lab := range g.table.Values {
		romm := g.toROMM.Apply(colour.Lab(lab).XYZ(g.white))
		top = max(top, romm[0], romm[1], romm[2])
	}
	g.whiteNode = int((inverseSize - 1) * 100 / colour.Lightness(min(max(top, 1.01), 2)))
	light := func(node int) float64 { return colour.Luminance(100 * float64(node) / float64(g.whiteNode)) }
	for node := range inverseSize {
		g.nodes = append(g.nodes, int(math.Round((lutEntries-1)*light(node)/light(inverseSize-1))))
	}
}

func (g *inverseGrid) whiteEntry() float64 { return float64(g.nodes[g.whiteNode]) }

// position returns where an entry of the input curves lies among the nodes.
func (g *inverseGrid) position(entry float64) float64 {
	cell := g.cell(entry)
	return float64(cell) + (entry-float64(g.nodes[cell]))/float64(g.nodes[cell+1]-g.nodes[cell])
}

func (g *inverseGrid) cell(entry float64) int {
	return sort.Search(inverseSize-2, func(i int) bool { return float64(g.nodes[i+1]) > entry })
}

func (g *inverseGrid) fill() [][3]float64 {
	solver := gamut.NewSolver(g.table.At)
	drives := gamut.Tabulate(inverseSize, func(node gamut.Vec) gamut.Vec {
		for c, v := range node {
			node[c] = float64(g.nodes[int(math.Round(v*(inverseSize-1)))]) / g.whiteEntry()
		}
		return axisToDrive(solver.Nearest(colour.XYZ(g.fromROMM.Apply(node)).Lab(g.white)))
	})
	g.polish(drives, solver)
	return drives.Values
}

// probe is a colour in gamut, and the nodes that it is interpolated from.
type probe struct {
	lab     colour.Lab
	metric  colour.Matrix
	nodes   [4]int
	weights [4]float64
}

func (g *inverseGrid) probes(drives *gamut.Table) []probe {
	colours := gamut.Tabulate(probeSize, g.table.At).Values
	probes := make([]probe, len(colours))
	parallel.For(len(probes), func(i int) {
		p := &probes[i]
		p.lab = colours[i]
		p.metric = p.lab.Metric()
		place := g.toROMM.Apply(p.lab.XYZ(g.white))
		for c, v := range place {
			place[c] = g.position(v*g.whiteEntry()) / (inverseSize - 1)
		}
		p.nodes, p.weights = drives.Corners(place)
	})
	return probes
}

// polish adjusts the nodes so that the colours interpolated between them are right too. Each node
// follows the mean correction of the probes around it, with momentum, since a node outside the gamut
// has a small gradient and far to go.
func (g *inverseGrid) polish(drives *gamut.Table, solver *gamut.Solver) {
	const (
		rounds    = 14
		momentum  = 0.7
		tolerance = 0.02
	)
	probes := g.probes(drives)
	shares := make([]float64, len(drives.Values))
	for _, p := range probes {
		for k, node := range p.nodes {
			shares[node] += p.weights[k]
		}
	}
	wishes := make([]gamut.Vec, len(probes))
	moves := make([]gamut.Vec, len(drives.Values))
	for range rounds {
		parallel.For(probeSize, func(slice int) {
			for i := slice * probeSize * probeSize; i < (slice+1)*probeSize*probeSize; i++ {
				p := &probes[i]
				drive := drives.Blend(p.nodes, p.weights)
				from := driveToAxis(clamp(drive))
				to := solver.Improve(from, p.lab, p.metric, tolerance)
				for c := range to {
					wishes[i][c] = 0
					if to[c] != from[c] {
						wishes[i][c] = colour.Luminance(100*to[c]) - drive[c]
					}
				}
			}
		})
		for i, p := range probes {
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
		// Whatever the search found, black and white are the ends of the scale.
		drives.Values[0] = gamut.Vec{
			min(drives.Values[0][0], 0), min(drives.Values[0][1], 0), min(drives.Values[0][2], 0),
		}
		drives.Values[g.whiteNode*(inverseSize*inverseSize+inverseSize+1)] = colour.Grey(1)
	}
}

func axisToDrive(p gamut.Vec) [3]float64 {
	return [3]float64{colour.Luminance(100 * p[0]), colour.Luminance(100 * p[1]), colour.Luminance(100 * p[2])}
}

func driveToAxis(drive [3]float64) gamut.Vec {
	return gamut.Vec{
		colour.Lightness(drive[0]) / 100, colour.Lightness(drive[1]) / 100, colour.Lightness(drive[2]) / 100,
	}
}
