package calib

import (
	"errors"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/gamut"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/lut3d"
	"github.com/tristim/tristim/internal/base/parallel"
)

var errNoMatrix = errors.New("no matrix comes near this model, so it makes no profile; fit another model, such as auto")

// matrixForm returns the curves and the matrix to D50 that come nearest the model.
func (m *Model) matrixForm() (tone.Curves, colour.Matrix, error) {
	data := m.typicalColours()
	fit, err := newShaperFit(data)
	if err != nil {
		return tone.Curves{}, colour.Matrix{}, errNoMatrix
	}
	s := fit.improve(data, coldRounds)
	inverse, ok := s.Matrix.Inverse()
	if !ok {
		return tone.Curves{}, colour.Matrix{}, errNoMatrix
	}
	// A matrix profile has no black of its own, so the curves carry it.
	black := inverse.Apply(s.Black)
	full := plus(s.linear(colour.Grey(1)), 1, black)
	var curves tone.Curves
	for c := range curves {
		curves[c] = tone.Sample(1024, func(v float64) float64 {
			return (s.linear(colour.Grey(v))[c] + black[c]) / full[c]
		}).Rising()
	}
	matrix := s.Matrix.Mul(colour.Diagonal(full))
	if m.file.Device == Display {
		// Scale the primaries so that they add up to white exactly.
		matrix = s.Matrix.Mul(colour.Diagonal(inverse.Apply(m.profileWhite())))
	}
	return curves, colour.Bradford(m.profileWhite(), colour.D50()).Mul(matrix), nil
}

// typicalColours samples the model where it is used: all of a display's cube,
// or where surface colours fall in a camera's. Greys count extra, as they show.
func (m *Model) typicalColours() *training {
	const greys, gridSize = 64, 7
	wanted := lut3d.Tabulate(gridSize, func(p gamut.Vec) gamut.Vec { return p }).Values
	for i := range greys {
		wanted = append(wanted, colour.Grey(float64(i+1)/greys))
	}
	data := &training{device: m.file.Device, white: m.relativeWhite(), unit: 1, points: make([]point, len(wanted))}
	surfaces := colour.SRGB().Matrix(data.white.Scale(0.9))
	parallel.For(len(wanted), func(i int) {
		rgb := colour.RGB(wanted[i])
		if m.file.Device == Camera {
			for c, v := range rgb {
				rgb[c] = 0.02 + 0.98*tone.SRGB(v)
			}
			rgb = m.RGB(times(m.file.White.Y(), surfaces.Apply(rgb)))
		}
		data.points[i] = data.newPoint(rgb, m.file.at(rgb), nil)
	})
	return data
}
