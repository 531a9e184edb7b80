package calib

import (
	"math"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/internal/gamut"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/lut3d"
)

// The inverse tables are laid out in ROMM RGB. A colour engine clips whatever is
// negative before the grid, so the display's own primaries would leave no room
// to map colours outside them. Instead, two things keep the gamut's faces sharp.
// The grid interpolates drive, which is nearly proportional to light, linearly
// in light. And polishing takes the nodes just outside past 0 and 1, to be
// clipped by the output curves.
const (
	inverseSize = 49
	// driveMargin is the room past each end. A third puts 0 and 1 on entries
	// of the output curves.
	driveMargin = 1.0 / 3
)

// rommPrimaries are those of ISO 22028-2.
var rommPrimaries = colour.Primaries{{X: 0.7347, Y: 0.2653}, {X: 0.1596, Y: 0.8404}, {X: 0.0366, Y: 0.0001}}

// inverseGrid is a display's drive for each colour of a lattice in ROMM RGB.
type inverseGrid struct {
	*gamut.Mapping
	table            *lut3d.Table // the display's Lab
	white            colour.XYZ
	toROMM, fromROMM colour.Matrix // from and to the model's XYZ
	// whiteEntry is the entry of the input curves that is white.
	whiteEntry float64
	// black is the luminance of the display's black, as a share of white's.
	black    float64
	toDevice func(gamut.Vec) colour.RGB
}

// inverseLUTs returns the colorimetric table and the perceptual one.
func (m *Model) inverseLUTs(options ProfileOptions) (colorimetric, perceptual *icc.LUT) {
	g := &inverseGrid{table: m.labTable(), white: m.relativeWhite(), toDevice: m.deviceValues}
	g.fromROMM = colour.Bradford(colour.D50(), m.profileWhite()).Mul(rommPrimaries.Matrix(colour.D50()))
	g.toROMM, _ = g.fromROMM.Inverse()
	// Adapting to D50 changes the luminance of a tinted black, and a colour engine sees the adapted one.
	black := m.file.at(colour.Grey(0))
	adapted := colour.Bradford(m.profileWhite(), colour.D50()).Apply(black)
	g.black = min(max(black.Y()/m.profileWhite().Y(), adapted[1], 0), 0.5)

	solver := gamut.NewSolver(g.table.At)
	g.Mapping = solver.Map(g.placeNodes())
	g.extendGreysBelowBlack()
	g.polish(solver)
	if hasWholeCodes(options.VideoLUT) {
		g.equaliseGreys(m.labAt)
		g.toDevice = m.gridAxis().levels // the same curve for each channel
	}
	same := func(light float64) float64 { return light }
	shadows := g.liftShadows
	// For version 4, Little CMS always brings black to the display's own before a perceptual table.
	if options.Version == 4 {
		shadows = same
	}
	return g.encode(g.Drives, same), g.encode(g.compressed(), shadows)
}

// placeNodes spaces the nodes evenly in lightness, each on an entry of the input curves. One is exactly white,
// and there are enough above it for colours that outshine white in one channel.
func (g *inverseGrid) placeNodes() gamut.Lattice {
	var top float64
	for _, lab := range g.table.Values {
		romm := g.toROMM.Apply(colour.Lab(lab).XYZ(g.white))
		top = max(top, romm[0], romm[1], romm[2])
	}
	whiteNode := math.Floor((inverseSize - 1) * 100 / colour.Lightness(min(max(top, 1.01), 2)))
	light := func(node float64) float64 { return colour.Luminance(100 * node / whiteNode) }
	entry := func(node float64) float64 { return math.Round((lutEntries - 1) * light(node) / light(inverseSize-1)) }
	g.whiteEntry = entry(whiteNode)
	lattice := gamut.Lattice{Lab: func(romm gamut.Vec) colour.Lab {
		return colour.XYZ(g.fromROMM.Apply(romm)).Lab(g.white)
	}}
	for node := range inverseSize {
		lattice.Light = append(lattice.Light, entry(float64(node))/g.whiteEntry)
	}
	return lattice
}

// extendGreysBelowBlack gives negative drive to the greys that are darker than the display's black, so that all three
// channels leave zero together, at black's luminance. That is where black point compensation puts black.
func (g *inverseGrid) extendGreysBelowBlack() {
	const rounding = 6e-5 // two steps of the connection space's 16 bits
	if g.black == 0 {
		return
	}
	black := g.black + rounding
	first := slices.IndexFunc(g.Light, func(light float64) bool { return light > black+rounding })
	below := times(min((g.Light[first-1]-black)/(g.Light[first]-black), 0), g.Greys[first])
	for index := range first {
		g.Greys[index] = below
		g.Drives.Values[g.Grey(index)] = below
	}
}

// encode makes a table of the drives. Each of ROMM's channels goes through the curve first.
func (g *inverseGrid) encode(drives *lut3d.Table, curve func(light float64) float64) *icc.LUT {
	position := g.Position
	if white := len(g.Greys) - 1; drives.Values[g.Grey(white)] != colour.Grey(1) {
		drives, position = g.withFullWhite(drives, white)
	}
	scale := icc.XYZScale * g.whiteEntry / (lutEntries - 1)
	d50ToROMM, _ := rommPrimaries.Matrix(colour.D50()).Inverse()
	lut := &icc.LUT{Matrix: colour.Diagonal(colour.Grey(scale)).Mul(d50ToROMM), Size: drives.Size}
	for _, drive := range drives.Values {
		lut.Grid = append(lut.Grid, times(1/(1+2*driveMargin), plus(drive, driveMargin, colour.Grey(1))))
	}
	for c := range 3 {
		lut.Input[c] = tone.Sample(lutEntries, func(v float64) float64 {
			return position(curve(v * (lutEntries - 1) / g.whiteEntry))
		})
		lut.Output[c] = tone.Sample(lutEntries, func(v float64) float64 {
			return g.toDevice(gamut.Point(colour.Grey(v*(1+2*driveMargin) - driveMargin)))[c]
		})
	}
	return lut
}

// withFullWhite serves a display whose greys reach white early, and wander from there on. Programs expect full RGB
// for white, so white's planes are doubled, and only white itself takes the step.
func (g *inverseGrid) withFullWhite(drives *lut3d.Table, white int) (*lut3d.Table, func(float64) float64) {
	const nearlyWhite = 0.999
	size := drives.Size + 1
	wider := lut3d.Tabulate(size, func(p gamut.Vec) gamut.Vec {
		node := 0
		for _, v := range p {
			index := int(math.Round(v * float64(size-1)))
			if index > white {
				index--
			}
			node = node*drives.Size + index
		}
		return drives.Values[node]
	})
	wider.Values[(white+1)*(size*size+size+1)] = colour.Grey(1)
	return wider, func(light float64) float64 {
		index := g.Position(light) * float64(drives.Size-1)
		if light > nearlyWhite {
			index = max(index, float64(white)) + 1
		}
		return index / float64(size-1)
	}
}
