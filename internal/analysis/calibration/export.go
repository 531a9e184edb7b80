package calibration

import (
	"encoding/csv"
	"io"
	"strconv"
	"time"

	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/measure"
)

// WriteCal writes curves as ArgyllCMS's .cal.
func WriteCal(w io.Writer, curves *tone.Curves, target TargetSpec) error {
	t := cgats.Table{Type: "CAL", Fields: []string{"RGB_I", "RGB_R", "RGB_G", "RGB_B"}, Keywords: []cgats.Keyword{
		{
			Name:  "DESCRIPTOR",
			Value: "Video card curves for " + TargetSpec{White: target.White, Tone: target.Tone}.String(),
		},
		{Name: "ORIGINATOR", Value: "tristim"},
		{Name: "CREATED", Value: time.Now().Format(time.ANSIC)},
		{Name: "DEVICE_CLASS", Value: "DISPLAY"},
		{Name: "COLOR_REP", Value: "RGB"},
	}}
	for code, rgb := range Table(curves) {
		t.Rows = append(t.Rows, cgats.Row{Cells: format('f', float64(code)/topCode, rgb[0], rgb[1], rgb[2])})
	}
	return cgats.Write(w, t)
}

// WriteGammaTable writes 256 rows of red, green and blue from 0 to 1, with no
// header, which MATLAB's readmatrix and NumPy's loadtxt take as they are.
func WriteGammaTable(w io.Writer, curves *tone.Curves) error {
	var rows [][]string
	for _, rgb := range Table(curves) {
		rows = append(rows, format('f', rgb[:]...))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// Spectra are the spectra of red, green and blue at full drive, and of black.
type Spectra [4]*spectral.Spectrum

// FindSpectra picks the spectra from a run's patches, and reports whether the meter gave them.
func FindSpectra(patches []measure.Result) (s Spectra, found bool) {
	for i, rgb := range []colour.RGB{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {}} {
		for _, p := range patches {
			if p.RGB == rgb {
				s[i] = p.Spectrum
			}
		}
	}
	// Black may be below the meter's range.
	return s, s[0] != nil && s[1] != nil && s[2] != nil
}

// Write writes rows of wavelength, red, green, blue and black, with no header.
// Black has been taken off the other three.
func (s Spectra) Write(w io.Writer) error {
	var rows [][]string
	for i := range s[0].Values {
		nm, black := s[0].Wavelength(i), 0.0
		if s[3] != nil {
			black = s[3].At(nm)
		}
		rows = append(rows, format('g', nm, s[0].At(nm)-black, s[1].At(nm)-black, s[2].At(nm)-black, black))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func format(style byte, values ...float64) (cells []string) {
	for _, v := range values {
		cells = append(cells, strconv.FormatFloat(v, style, 7, 64))
	}
	return cells
}
