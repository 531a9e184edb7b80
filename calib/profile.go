package calib

import (
	"cmp"
	"io"
	"math"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
)

// ProfileOptions shape an ICC profile. The zero value is a version 2 profile
// with lookup tables, and a matrix for programs that ignore them.
type ProfileOptions struct {
	Description string
	// Version is 2 or 4. ArgyllCMS reads only 2.
	Version int
	// MatrixOnly leaves out the tables, at a cost in accuracy.
	MatrixOnly bool
	// Luminance is that of a display's white in cd/m², if known.
	Luminance float64
	// VideoLUT is the video card's curves that the readings were taken through.
	VideoLUT *tone.Curves
	// Readings is CGATS text to embed, so that the profile can be made again.
	Readings string
	// WhiteBalanced makes a linear camera's profile take RGB after white balance, as raw converters hand it over.
	WhiteBalanced bool
}

// lutEntries is the most that a lut16Type's curves may have.
const lutEntries = 4096

// WriteICC writes the model as a display or input profile.
func (m *Model) WriteICC(w io.Writer, options ProfileOptions) error {
	var err error
	if options.WhiteBalanced {
		if m, err = m.balanced(); err != nil {
			return err
		}
	}
	profile := icc.Profile{
		Version:     cmp.Or(options.Version, 2),
		Input:       m.file.Device == Camera,
		Description: cmp.Or(options.Description, "tristim "+string(m.file.Device)),
		Created:     time.Now(),
		White:       m.relativeWhite(),
		Luminance:   options.Luminance,
		VideoLUT:    options.VideoLUT,
		Readings:    options.Readings,
	}
	if profile.Curves, profile.Matrix, err = m.matrixForm(); err != nil {
		return err
	}
	if !options.MatrixOnly {
		profile.ToXYZ = m.forwardLUT()
		if !profile.Input {
			profile.FromXYZ, profile.Perceptual = m.inverseLUTs(options)
		}
	}
	return profile.Write(w)
}

// profileWhite is the colour that becomes D50. For a display it is the model's
// own white, so that full RGB is exactly Lab 100 0 0. The default model's white is the measured one.
func (m *Model) profileWhite() colour.XYZ {
	if white := m.file.at(colour.Grey(1)); m.file.Device == Display && plausibleWhite(white) {
		return white
	}
	return m.relativeWhite()
}

// forwardLUT holds X, Y and Z on the lightness scale, where they interpolate
// well, and makes them linear again in its output curves.
func (m *Model) forwardLUT() *icc.LUT {
	// Room below zero keeps cells at the edge of what is visible from bending.
	const lowest, highest = -20, 140
	table := m.labTable()
	axis := m.gridAxis()
	adapt := colour.Bradford(m.profileWhite(), colour.D50())
	lut := &icc.LUT{
		Matrix: colour.Diagonal([3]float64{1, 1, 1}),
		Size:   table.Size,
		Grid:   make([][3]float64, len(table.Values)),
	}
	for i, lab := range table.Values {
		for c, v := range adapt.Apply(colour.Lab(lab).XYZ(m.relativeWhite())) {
			lut.Grid[i][c] = (colour.Lightness(v/colour.D50()[c]) - lowest) / (highest - lowest)
		}
	}
	for c := range 3 {
		// With 16 entries to a code, every 8-bit value falls on one.
		lut.Input[c] = tone.Sample(16*topCode+1, func(v float64) float64 {
			return axis.At(m.file.Steps.level(colour.Grey(v))[c])
		})
		lut.Output[c] = tone.Sample(lutEntries, func(v float64) float64 {
			return colour.D50()[c] * math.Max(colour.Luminance(lowest+v*(highest-lowest)), 0) / icc.XYZScale
		})
	}
	return lut
}
