package calib

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/gamut"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/lut3d"
	"github.com/tristim/tristim/internal/base/parallel"
)

// axis maps a channel's level to the coordinate that tables and searches use.
// That is nearly even in lightness, so cells are alike to the eye and no slope
// vanishes at black. The channels share it, which keeps grey on the diagonal.
type axis struct{ tone.Curve }

func (m *Model) gridAxis() axis {
	return m.axis.get(func() axis {
		const points = 1024
		light := tone.Sample(points, func(v float64) float64 {
			sum := m.file.at(colour.Grey(v))
			for _, rgb := range []colour.RGB{{v, 0, 0}, {0, v, 0}, {0, 0, v}} {
				sum = sum.Add(m.file.at(rgb))
			}
			return sum[0] + sum[1] + sum[2]
		}).Rising()
		black := light[0]
		span := max(light[points-1]-light[0], 1e-9)
		// A dim exposure puts white far below a camera's full scale.
		headroom := 1.0
		if m.file.Device == Camera {
			white := m.relativeWhite()
			headroom = max(span/(2*(white[0]+white[1]+white[2])), 1)
		}
		lightness := func(i int) float64 {
			return colour.Lightness(headroom*(light[i]-black)/span) / colour.Lightness(headroom)
		}
		curve := make(tone.Curve, points)
		for i := 1; i < points; i++ {
			// Where greys and primaries clip, mixtures may not: keep some cells there.
			leastSlope := (0.05 + 0.75*float64(i)/points) / (headroom * points)
			curve[i] = curve[i-1] + max(lightness(i)-lightness(i-1), leastSlope)
		}
		floats.Scale(1/curve[points-1], curve)
		curve[points-1] = 1
		return axis{curve}
	})
}

func (a axis) levels(p gamut.Vec) colour.RGB {
	return colour.RGB{a.Invert(p[0]), a.Invert(p[1]), a.Invert(p[2])}
}

// labAt returns the colour at a point in the axis's coordinates.
func (m *Model) labAt(p gamut.Vec) gamut.Vec {
	return m.file.at(m.gridAxis().levels(p)).Lab(m.relativeWhite())
}

// deviceValues returns the RGB that drives the device to such a point.
func (m *Model) deviceValues(p gamut.Vec) colour.RGB {
	return m.file.Steps.value(m.gridAxis().levels(p))
}

// labTable tabulates labAt, finely enough that interpolation adds little error.
func (m *Model) labTable() *lut3d.Table {
	return m.table.get(func() *lut3d.Table {
		const tolerance = 0.04 // mean ΔE00
		table := lut3d.Tabulate(33, m.labAt)
		if excess := m.interpolationError(table) / tolerance; excess > 2 {
			return lut3d.Tabulate(65, m.labAt)
		} else if excess > 1 {
			return lut3d.Tabulate(49, m.labAt)
		}
		return table
	})
}

func (m *Model) interpolationError(table *lut3d.Table) float64 {
	errors := make([]float64, 300)
	parallel.For(len(errors), func(i int) {
		random := rand.New(rand.NewPCG(uint64(i), 0))
		p := gamut.Vec{random.Float64(), random.Float64(), random.Float64()}
		errors[i] = colour.DeltaE2000(table.At(p), m.labAt(p))
	})
	return spreadOf(errors).Mean
}
