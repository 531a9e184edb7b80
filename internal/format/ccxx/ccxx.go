// Package ccxx reads, writes and makes ArgyllCMS's two kinds of colorimeter
// correction: a .ccmx is a matrix for one meter on one display, and a .ccss is the
// display's spectra, from which a meter that knows its own filters makes a matrix.
package ccxx

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/format/dataset"
)

// Correction has either Spectra or a Matrix.
type Correction struct {
	// Name is the file's, with a digest of its numbers.
	Name string
	// Instrument is the colorimeter that a matrix is for.
	Instrument, Display, Reference string
	// Base is ArgyllCMS's number for the calibration that a matrix goes on top of.
	Base    string
	Matrix  colour.Matrix
	Spectra []spectral.Spectrum
	// Pulsed says that the display's light pulses.
	Pulsed bool
}

// Read understands a file of either kind. Its errors begin with the path.
func Read(path string) (*Correction, error) {
	data, err := textfile.Load(path)
	var c *Correction
	if err == nil {
		c, err = parse(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	digest := sha256.Sum256(fmt.Append(nil, c.Matrix, c.Spectra))
	c.Name = fmt.Sprintf("%s (%x)", textfile.Printable(filepath.Base(path)), digest[:4])
	return c, nil
}

func parse(data []byte) (*Correction, error) {
	d, err := dataset.Parse(data, dataset.Options{})
	if err != nil {
		return nil, err
	}
	c := &Correction{Instrument: d.Instrument, Display: d.Description}
	switch d.Kind {
	case dataset.Correction:
		text, _, _ := textfile.Decode(data)
		if tables, err := cgats.Parse(text); err == nil {
			c.Base = tables[0].Value("DISPLAY_TYPE_BASE_ID")
		}
		return c, c.takeMatrix(d.Rows)
	case dataset.Spectra:
		return c, c.takeSpectra(d.Rows)
	}
	return nil, fmt.Errorf("it holds %s; give a .ccmx or a .ccss", d.Kind.Describe())
}

func (c *Correction) takeMatrix(rows []dataset.Row) error {
	if len(rows) != len(c.Matrix) || rows[0].XYZ == nil {
		return fmt.Errorf("its matrix has %d rows, and needs 3 of X, Y and Z; copy or make it again", len(rows))
	}
	for i, row := range rows {
		c.Matrix[i] = *row.XYZ
	}
	return checkMatrix(c.Matrix)
}

// checkMatrix refuses what cannot be the correction of a working meter.
func checkMatrix(m colour.Matrix) error {
	const most = 5
	back, invertible := m.Inverse()
	white := m.Apply([3]float64{1, 1, 1})
	weights := slices.Concat(m[0][:], m[1][:], m[2][:], back[0][:], back[1][:], back[2][:])
	if !invertible ||
		!(slices.Min(white[:]) > 1.0/most && slices.Max(white[:]) < most &&
			max(slices.Max(weights), -slices.Min(weights)) < 4*most) {
		return fmt.Errorf("the matrix %.3g is far from any meter's correction; make it again", m)
	}
	return nil
}

func (c *Correction) takeSpectra(rows []dataset.Row) error {
	const bluest, reddest = 410, 690
	if len(rows) < 3 {
		return fmt.Errorf("it has %d spectra; give a .ccss with those of red, green and blue at least", len(rows))
	}
	for _, row := range rows {
		if s := row.Spectrum; s.First > bluest || s.Last < reddest {
			return fmt.Errorf("its spectra cover only %v to %v nm; give a .ccss from 400 to 700 nm at least",
				s.First, s.Last)
		}
		c.Spectra = append(c.Spectra, *row.Spectrum)
	}
	return nil
}

// FourColour returns the matrix that gives a meter's readings of red, green, blue
// and white the reference's chromaticities, and white its luminance: the method of
// Ohno and Hardis (1997). The display's drift in brightness does not tint it.
func FourColour(meter, reference [4]colour.XYZ) (colour.Matrix, error) {
	toXYZ := func(c [4]colour.XYZ) colour.Matrix {
		return colour.Primaries{c[0].Chromaticity(), c[1].Chromaticity(), c[2].Chromaticity()}.Matrix(c[3])
	}
	back, _ := toXYZ(meter).Inverse()
	m := toXYZ(reference).Mul(back)
	if checkMatrix(m) != nil {
		return m, errors.New("the two meters do not agree even roughly; " +
			"check that both saw the same patch, with no cap or diffuser on")
	}
	return m, nil
}
