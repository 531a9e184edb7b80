package ccxx

import (
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/tristim/tristim/calib/cgats"
)

// Write writes a .ccss if there are spectra, and otherwise a .ccmx.
func (c *Correction) Write(w io.Writer) error {
	t := cgats.Table{Type: "CCMX", Fields: []string{"XYZ_X", "XYZ_Y", "XYZ_Z"}}
	add := func(name, value string) { t.Keywords = append(t.Keywords, cgats.Keyword{Name: name, Value: value}) }
	add("DESCRIPTOR", fmt.Sprintf("%s (%s)", c.Display, c.Reference))
	add("ORIGINATOR", "tristim")
	add("CREATED", time.Now().Format(time.ANSIC))
	add("DISPLAY", c.Display)
	add("TECHNOLOGY", "Unknown")
	pulsed := "NO"
	if c.Pulsed {
		pulsed = "YES"
	}
	add("DISPLAY_TYPE_REFRESH", pulsed)
	add("REFERENCE", c.Reference)
	if c.Spectra == nil {
		add("INSTRUMENT", c.Instrument)
		add("DISPLAY_TYPE_BASE_ID", "1")
		add("COLOR_REP", "XYZ")
		for _, row := range c.Matrix {
			t.Rows = append(t.Rows, cgats.Row{Cells: []string{number(row[0]), number(row[1]), number(row[2])}})
		}
		return cgats.Write(w, t)
	}

	bands := c.Spectra[0]
	t.Type = "CCSS"
	t.Fields = []string{"SAMPLE_ID"}
	add("SPECTRAL_BANDS", strconv.Itoa(len(bands.Values)))
	add("SPECTRAL_START_NM", fmt.Sprintf("%f", bands.First))
	add("SPECTRAL_END_NM", fmt.Sprintf("%f", bands.Last))
	add("SPECTRAL_NORM", "1.000000")
	for i := range bands.Values {
		t.Fields = append(t.Fields, fmt.Sprintf("SPEC_%03d", int(bands.Wavelength(i)+0.5)))
	}
	for k, spectrum := range c.Spectra {
		cells := []string{strconv.Itoa(k + 1)}
		for i := range bands.Values {
			cells = append(cells, number(1000*spectrum.At(bands.Wavelength(i)))) // in mW, as is usual
		}
		t.Rows = append(t.Rows, cgats.Row{Cells: cells})
	}
	return cgats.Write(w, t)
}

func number(v float64) string { return strconv.FormatFloat(v, 'f', 8, 64) }
