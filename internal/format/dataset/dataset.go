// Package dataset reads measurement files of every kind, and writes readings.
//
// A file is decoded, cut into a sheet of text by the parser for its format, and
// then understood the same way whatever that was: columns are recognised,
// numbers are read whole or refused, and scales are inferred and reported.
package dataset

import (
	"fmt"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/calib/tone"
)

// Kind is what a file holds.
type Kind string

// The kinds of file.
const (
	Readings   Kind = "readings"   // RGB and the colours that go with it
	Patches    Kind = "patches"    // RGB to be shown
	Colours    Kind = "colours"    // colours alone, such as a chart's reference values
	Spectra    Kind = "spectra"    // spectra alone
	CMYK       Kind = "cmyk"       // ink values, with or without colours
	Print      Kind = "print"      // RGB sent to a printer, and the colours on paper
	Curves     Kind = "curves"     // for a video card
	Correction Kind = "correction" // a colorimeter's matrix
)

// Describe says in words what such a file holds.
func (k Kind) Describe() string {
	return map[Kind]string{
		Readings:   "RGB values with their measured colours",
		Patches:    "a list of patches to measure, with no measured colours",
		Colours:    "colours with no RGB values, such as a chart's reference values",
		Spectra:    "spectra with no RGB values",
		CMYK:       "CMYK readings or ink values for a printer",
		Print:      "readings of a print, which tristim does not model",
		Curves:     "calibration curves for a video card",
		Correction: "a colorimeter's correction matrix",
	}[k]
}

// Dataset is a file as it was understood.
type Dataset struct {
	Kind        Kind         `json:"kind"`
	Format      string       `json:"format"`
	Encoding    string       `json:"encoding"`
	Device      calib.Device `json:"device,omitempty"`
	Description string       `json:"description,omitempty"`
	Instrument  string       `json:"instrument,omitempty"`
	// Columns says which of the file's columns were read, and as what.
	Columns []string `json:"columns"`
	// Notes say what was inferred or skipped, and which flags override that.
	Notes []string `json:"notes"`

	// Luminance is that of a display's white in cd/m², or 0 if it is not known.
	Luminance float64 `json:"luminance,omitempty"`
	// Radiance says that the spectra are known to be in W/(sr·m²·nm), as a meter's are.
	Radiance bool `json:"-"`
	// White is that of the light on a chart, if it is known.
	White colour.XYZ `json:"white_xyz,omitzero"`
	// Curves are what a .cal holds, or what readings were taken through.
	Curves *tone.Curves `json:"curves,omitempty"`
	Rows   []Row        `json:"rows"`

	unusedColumns bool
}

// Row is one sample. RGB is 0 to 1 and XYZ is in the file's own unit. Either is
// nil if the file has none.
type Row struct {
	Line     int                `json:"line,omitempty"`
	Name     string             `json:"name,omitempty"`
	RGB      *colour.RGB        `json:"rgb,omitempty"`
	XYZ      *colour.XYZ        `json:"xyz,omitempty"`
	Spectrum *spectral.Spectrum `json:"spectrum,omitempty"`
}

// Options resolve what a file leaves ambiguous. The zero value infers everything.
type Options struct {
	// Columns maps a role (see Roles) to a column's name or number.
	Columns map[string]string `json:"columns,omitzero"`
	// Where keeps only the rows in which these columns have these values.
	Where  map[string]string `json:"where,omitzero"`
	Device calib.Device      `json:"device,omitzero"`
	// RGBRange is the file's values for black and for full scale.
	RGBRange [2]float64 `json:"rgb_range,omitzero"`
	// SpectralScale is the file's value for a reflectance of 100%.
	SpectralScale float64 `json:"spectral_scale,omitzero"`
	// Decimal is '.' or ','.
	Decimal byte `json:"decimal,omitzero"`
	// Luminance is that of a display's white, in cd/m².
	Luminance float64 `json:"luminance,omitzero"`
	// White is that of the light on a chart, and of Lab, with Y = 1.
	White colour.XYZ `json:"white,omitzero"`
	// Surfaces says that the file describes surfaces: its spectra are reflectances,
	// and its colours have a white. Any RGB in it, such as a printer's, is passed over.
	Surfaces bool `json:"-"`
	// Responses says that only RGB is wanted, on whatever scale the file has it.
	Responses bool `json:"-"`
}

// Samples returns readings in the form that a fit takes.
func (d *Dataset) Samples() []calib.Sample {
	samples := make([]calib.Sample, len(d.Rows))
	for i, row := range d.Rows {
		samples[i] = calib.Sample{RGB: *row.RGB, XYZ: *row.XYZ}
	}
	return samples
}

// DisplayWhite returns the mean of the readings of full RGB, if there are any.
func (d *Dataset) DisplayWhite() (colour.XYZ, bool) {
	var sum colour.XYZ
	var count float64
	for _, row := range d.Rows {
		if min(row.RGB[0], row.RGB[1], row.RGB[2]) > 1-1e-5 {
			sum, count = sum.Add(*row.XYZ), count+1
		}
	}
	return sum.Scale(1 / max(count, 1)), sum.Y() > 0
}

func (d *Dataset) note(format string, args ...any) {
	d.Notes = append(d.Notes, fmt.Sprintf(format, args...))
}
