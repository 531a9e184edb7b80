package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/textfile"
)

// reader holds what is known so far about one file.
type reader struct {
	options Options
	header  cgats.Table // empty unless the file is CGATS
	d       *Dataset
	layout  *layout
	cells   *numbers
}

// understand turns a sheet into rows of RGB, XYZ and spectra.
func (r *reader) understand(s *sheet) (err error) {
	if r.layout, err = recognise(s.header, r.options.Columns); err != nil {
		return err
	}
	dropped, err := s.filter(r.options.Where)
	switch {
	case err != nil:
		return err
	case len(s.rows) == 0 && dropped > 0:
		return errors.New("--where leaves no rows; check its value")
	case len(s.rows) == 0:
		return errors.New("it has a header and no rows; export it again")
	case !r.layout.useful():
		return fmt.Errorf("none of its fields (%s) are RGB, XYZ, xyY, Lab or wavelengths; map them with --columns", listNames(s.header))
	case dropped > 0:
		r.d.note("--where leaves out %d rows", dropped)
	}
	l := r.layout
	r.cells = newNumbers(s, slices.Concat(l.rgb, l.xyz, l.xyY, l.lab, l.bands), r.options.Decimal)
	if r.cells.comma {
		r.d.note("commas are taken as decimal marks")
	}
	r.d.Kind, r.d.Rows = r.kind(), make([]Row, len(s.rows))
	for i, row := range s.rows {
		r.d.Rows[i].Line = row.Line
		if l.name >= 0 {
			r.d.Rows[i].Name = textfile.Printable(row.Cells[l.name])
		}
	}
	return r.readValues()
}

func (r *reader) readValues() error {
	if err := r.readRGB(); err != nil {
		return err
	}
	if err := r.readSpectra(); err != nil {
		return err
	}
	if r.d.Kind == Readings {
		r.inferDevice()
	}
	if r.layout.bands != nil && r.isReflective() {
		if err := r.scaleReflectances(); err != nil {
			return err
		}
	}
	defer r.noteUnusedColumns()
	return r.readColours()
}

func (r *reader) kind() Kind {
	switch l := r.layout; {
	case r.isType("CCMX"):
		return Correction
	case l.cmyk && l.rgb == nil:
		return CMYK
	case l.rgb != nil && (r.isType("CTI1") || r.isType("CTI2") || !l.hasColour() && l.bands == nil):
		return Patches // the XYZ of a .ti1 are guesses
	case l.rgb != nil:
		return Readings
	case l.hasColour():
		return Colours
	}
	return Spectra
}

// use records that these columns were read.
func (r *reader) use(what string, columns []int) {
	names := make([]string, len(columns))
	for i, column := range columns {
		if names[i] = textfile.Printable(r.cells.header[column]); names[i] == "" {
			names[i] = fmt.Sprint("column ", column+1)
		}
	}
	if len(names) > 3 {
		names = []string{fmt.Sprintf("%s to %s (%d bands)", names[0], names[len(names)-1], len(names))}
	}
	r.d.Columns = append(r.d.Columns, what+" from "+strings.Join(names, ", "))
}

func (r *reader) noteUnusedColumns() {
	l := r.layout
	known := make([]bool, len(r.cells.header))
	for _, column := range slices.Concat(l.rgb, l.xyz, l.xyY, l.lab, l.bands) {
		known[column] = true
	}
	var unused []string
	for i, name := range r.cells.header {
		if !known[i] && i != l.name && name != "" && plainName(name) != "sampleid" {
			unused = append(unused, name)
		}
	}
	if r.d.unusedColumns = unused != nil && r.d.Kind != CMYK; r.d.unusedColumns {
		r.d.note("not read: %s", listNames(unused))
	}
}

// readColours takes the most direct form that the file has.
func (r *reader) readColours() error {
	var colours [][3]float64
	var err error
	switch l := r.layout; {
	case r.d.Kind == Patches:
		return nil
	case l.xyz != nil:
		colours, err = r.readXYZ()
	case l.xyY != nil:
		colours, err = r.readXYY()
	case l.lab != nil:
		colours, err = r.readLab()
	case r.d.Kind == Readings:
		colours, err = r.coloursFromSpectra()
	}
	if err != nil {
		return err
	}
	for i := range colours {
		r.d.Rows[i].XYZ = (*colour.XYZ)(&colours[i])
	}
	if r.d.Kind == Readings {
		r.inferUnits()
	}
	return nil
}

func (r *reader) readXYZ() ([][3]float64, error) {
	r.use("XYZ", r.layout.xyz)
	colours, err := r.cells.triples(r.layout.xyz)
	notUnit := func(c [3]float64) bool { return math.Abs(c[0]+c[1]+c[2]-1) > 0.002 && c != [3]float64{} }
	if err == nil && len(colours) > 3 && !slices.ContainsFunc(colours, notUnit) {
		return nil, fmt.Errorf("%s: X + Y + Z is 1 in every row, so these are chromaticities; name them and the luminance with --columns x=…,y=…,Y=…",
			r.cells.place(0, r.layout.xyz[0]))
	}
	return colours, err
}

func (r *reader) readXYY() ([][3]float64, error) {
	columns := r.layout.xyY
	// Y and y differ only in case, which spreadsheets and people change.
	if _, named := r.options.Columns["y"]; !named && r.offDiagram(columns[0], columns[2]) < r.offDiagram(columns[0], columns[1])/2 {
		columns[1], columns[2] = columns[2], columns[1]
		r.d.note("going by their values, column %d is the chromaticity y and column %d the luminance Y (--columns)", columns[1]+1, columns[2]+1)
	}
	r.use("xyY", columns)
	colours := make([][3]float64, len(r.d.Rows))
	for row := range colours {
		luminance, err := r.cells.at(row, columns[2])
		if err != nil {
			return nil, err
		}
		if luminance == 0 { // black has no chromaticity, and files spell that many ways
			continue
		}
		var xy [2]float64
		if err := r.cells.into(xy[:], row, columns[:2]); err != nil {
			return nil, err
		}
		// Noise near black can put a chromaticity well outside the diagram.
		if math.Abs(xy[0]) > 2 || math.Abs(xy[1]) > 2 || math.Abs(xy[1]) < 1e-6 && math.Abs(luminance) > 0.05 {
			return nil, fmt.Errorf("%s: (%v, %v) is not a chromaticity; correct the row, or say which columns are x, y and Y with --columns",
				r.cells.place(row, columns[1]), xy[0], xy[1])
		}
		if math.Abs(xy[1]) >= 1e-6 {
			colours[row] = colour.Chromaticity{X: xy[0], Y: xy[1]}.XYZ(luminance)
		}
	}
	return colours, nil
}

// offDiagram counts the rows in which two columns cannot be x and y.
func (r *reader) offDiagram(xColumn, yColumn int) (count float64) {
	for row := range r.d.Rows {
		x, _ := r.cells.at(row, xColumn) // errors are reported when the row is read
		if y, _ := r.cells.at(row, yColumn); x+y > 1.02 {
			count++
		}
	}
	return count
}

func (r *reader) readLab() ([][3]float64, error) {
	const lightest = 200
	r.use("Lab", r.layout.lab)
	white, name := r.chartLight()
	r.d.note("Lab is taken as relative to %s, with white at Y = 100 (--white)", name)
	colours, err := r.cells.triples(r.layout.lab)
	for row, lab := range colours {
		if math.Abs(lab[0]) > lightest {
			return nil, fmt.Errorf("%s: %v is not an L* from 0 to 100; correct the row, or convert the column", r.cells.place(row, r.layout.lab[0]), lab[0])
		}
		colours[row] = colour.Lab(lab).XYZ(white.Scale(100))
	}
	return colours, err
}
