package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/internal/base/textfile"
)

// reader holds what is known so far about one file.
type reader struct {
	options Options
	header  cgats.Table // empty unless the file is CGATS
	d       *Dataset
	layout  *layout
	cells   *numbers
	// absolute says that the format's XYZ is always in cd/m².
	absolute bool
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
		return fmt.Errorf("none of its fields (%s) are RGB, XYZ, xyY, Lab or wavelengths; map them with --columns",
			listNames(s.header))
	case dropped > 0:
		r.d.note("--where leaves out %d rows", dropped)
	}
	l := r.layout
	if r.options.Surfaces && (l.hasColour() || l.bands != nil) {
		l.rgb, l.cmyk = nil, false
	}
	if r.options.Responses && l.rgb != nil {
		l.xyz = nil
		l.xyY = nil
		l.lab = nil
		l.bands = nil
	}
	r.cells = newNumbers(s, slices.Concat(l.rgb, l.xyz, l.xyY, l.lab, l.bands), r.options.Decimal)
	if r.cells.comma {
		r.d.note("commas are taken as decimal marks")
	}
	r.d.Kind = r.kind()
	r.d.Rows = make([]Row, len(s.rows))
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
