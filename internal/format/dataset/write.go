package dataset

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/textfile"
)

// Normalised returns the readings scaled so that white has Y = 100, as a .ti3
// has them. Without a white they stay as they are.
func (d *Dataset) Normalised() *Dataset {
	white := d.White
	if d.Device == calib.Display {
		white, _ = d.DisplayWhite()
	}
	if white.Y() <= 0 {
		return d
	}
	scale, normal := 100/white.Y(), *d
	normal.White = d.White.Scale(scale)
	normal.Rows = slices.Clone(d.Rows)
	for i, row := range d.Rows {
		normal.Rows[i].XYZ = new(row.XYZ.Scale(scale))
	}
	return &normal
}

// WriteTI3 writes readings as ArgyllCMS does, with RGB and white's Y at 100.
func (d *Dataset) WriteTI3(w io.Writer) error {
	d = d.Normalised()
	t := cgats.Table{Type: "CTI3", Keywords: []cgats.Keyword{
		{Name: "DESCRIPTOR", Value: textfile.EscapeFormula(cmp.Or(d.Description, "Readings"))},
		{Name: "ORIGINATOR", Value: "tristim"},
		{Name: "CREATED", Value: time.Now().Format(time.ANSIC)},
	}}
	add := func(name, value string) { t.Keywords = append(t.Keywords, cgats.Keyword{Name: name, Value: value}) }
	if d.Instrument != "" {
		add("INSTRUMENTATION", textfile.EscapeFormula(d.Instrument))
	}
	spectralScale := 1.0
	if d.Device == calib.Camera {
		add("DEVICE_CLASS", "INPUT")
		add("COLOR_REP", "XYZ_RGB")
		if d.White.Y() > 0 {
			add(whiteKeyword, strings.Join(formatNumbers(0.01, d.White[:]...), " "))
		}
		spectralScale = 100
	} else {
		add("DEVICE_CLASS", "DISPLAY")
		add("COLOR_REP", "RGB_XYZ")
		white, normalised := d.DisplayWhite()
		if normalised && d.Luminance > 0 {
			add("LUMINANCE_XYZ_CDM2", strings.Join(formatNumbers(d.Luminance/100, white[:]...), " "))
		}
		answer := "NO"
		if normalised {
			answer = "YES"
		}
		add("NORMALIZED_TO_Y_100", answer)
	}
	t.Fields = []string{"SAMPLE_ID", "SAMPLE_NAME", "RGB_R", "RGB_G", "RGB_B", "XYZ_X", "XYZ_Y", "XYZ_Z"}
	if bands := d.wavelengths(); bands != nil {
		add("SPECTRAL_BANDS", strconv.Itoa(len(bands)))
		add("SPECTRAL_START_NM", formatNumbers(1, bands[0])[0])
		add("SPECTRAL_END_NM", formatNumbers(1, bands[len(bands)-1])[0])
		add("SPECTRAL_NORM", formatNumbers(1, spectralScale)[0])
		for _, nm := range bands {
			if bands[1]-bands[0] >= 1 { // whole names are the rule, but must differ
				nm = math.Round(nm)
			}
			t.Fields = append(t.Fields, fmt.Sprintf("SPEC_%.6g", nm))
		}
	}
	if d.Radiance && d.Luminance > 0 { // ArgyllCMS has them in mW, with white at 100 cd/m²
		spectralScale = 1000 * 100 / d.Luminance
	}
	rows := d.cells(100, spectralScale)
	if t.Fields = dropEmptyNames(t.Fields, rows); d.Device == calib.Camera && t.Fields[1] == "SAMPLE_NAME" &&
		d.namesDiffer() {
		t.Fields = slices.Delete(t.Fields, 1, 2) // a chart's patches go by their names, as scanin has them
		for i := range rows {
			rows[i] = rows[i][1:]
		}
	}
	for _, cells := range rows {
		t.Rows = append(t.Rows, cgats.Row{Cells: cells})
	}
	if d.Curves == nil {
		return cgats.Write(w, t)
	}
	return cgats.Write(w, t, curvesTable(d.Curves))
}

// whiteKeyword is where ArgyllCMS notes the white of the light on a chart.
const whiteKeyword = "ILLUMINANT_WHITE_POINT_XYZ"

// WriteCSV writes readings for a spreadsheet, with RGB from 0 to 1, and XYZ in
// cd/m² if that is known.
func (d *Dataset) WriteCSV(w io.Writer) error {
	header := []string{"sample_id", "name", "R (0-1)", "G (0-1)", "B (0-1)", "X", "Y", "Z"}
	if white, found := d.DisplayWhite(); found && d.Luminance > 0 && math.Abs(white.Y()/d.Luminance-1) < 1e-6 {
		header[6] = "Y (cd/m2)"
	}
	for _, nm := range d.wavelengths() {
		header = append(header, fmt.Sprintf("%.6g nm", nm))
	}
	rows := d.cells(1, 1)
	header = dropEmptyNames(header, rows)
	return csv.NewWriter(w).WriteAll(append([][]string{header}, rows...))
}

func (d *Dataset) wavelengths() (bands []float64) {
	if len(d.Rows) == 0 || slices.ContainsFunc(d.Rows, func(row Row) bool { return row.Spectrum == nil }) {
		return nil
	}
	for i := range d.Rows[0].Spectrum.Values {
		bands = append(bands, d.Rows[0].Spectrum.Wavelength(i))
	}
	return bands
}

func (d *Dataset) cells(rgbScale, spectralScale float64) [][]string {
	bands := d.wavelengths()
	rows := make([][]string, len(d.Rows))
	for i, row := range d.Rows {
		rows[i] = slices.Concat([]string{
			strconv.Itoa(i + 1), textfile.EscapeFormula(row.Name),
		}, formatNumbers(rgbScale, row.RGB[:]...), formatNumbers(1, row.XYZ[:]...))
		for _, nm := range bands {
			rows[i] = append(rows[i], formatNumbers(spectralScale, row.Spectrum.At(nm))...)
		}
	}
	return rows
}

// dropEmptyNames removes the column of names if it says no more than the numbering.
func dropEmptyNames(header []string, rows [][]string) []string {
	if slices.ContainsFunc(rows, func(cells []string) bool { return !digits(cells[1]) }) {
		return header
	}
	for i := range rows {
		rows[i] = slices.Delete(rows[i], 1, 2)
	}
	return slices.Delete(header, 1, 2)
}

func curvesTable(curves *tone.Curves) cgats.Table {
	t := cgats.Table{Type: "CAL", Fields: curveFields, Keywords: []cgats.Keyword{
		{Name: "DESCRIPTOR", Value: "Video card curves that the readings were taken through"},
		{Name: "ORIGINATOR", Value: "tristim"},
		{Name: "DEVICE_CLASS", Value: "DISPLAY"},
		{Name: "COLOR_REP", Value: "RGB"},
	}}
	for i := range curves[0] {
		v := float64(i) / float64(len(curves[0])-1)
		t.Rows = append(t.Rows, cgats.Row{
			Cells: formatNumbers(1, v, curves[0].At(v), curves[1].At(v), curves[2].At(v)),
		})
	}
	return t
}

// formatNumbers keeps nine digits, and always writes a point: ArgyllCMS takes a
// column without any for integers.
func formatNumbers(scale float64, values ...float64) []string {
	cells := make([]string, len(values))
	for i, v := range values {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(scale*v, 'g', 9, 64), 64)
		if rounded != 0 && math.Abs(rounded) < 1e-6 {
			cells[i] = strconv.FormatFloat(rounded, 'e', 8, 64)
		} else if cells[i] = strconv.FormatFloat(rounded, 'f', -1, 64); !strings.Contains(cells[i], ".") {
			cells[i] += ".0"
		}
	}
	return cells
}

// WithoutSpectra returns the readings with their colours alone.
func (d *Dataset) WithoutSpectra() *Dataset {
	plain := *d
	plain.Rows = slices.Clone(d.Rows)
	for i := range plain.Rows {
		plain.Rows[i].Spectrum = nil
	}
	return &plain
}
