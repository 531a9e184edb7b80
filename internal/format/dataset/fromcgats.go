package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib/cgats"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/textfile"
)

func (r *reader) readCGATS(text string) error {
	tables, err := cgats.Parse(text)
	if err != nil {
		return err
	}
	r.header = tables[0]
	r.d.Format = "CGATS"
	if kind := r.header.Type; kind != "" {
		r.d.Format = fmt.Sprintf("CGATS (%.40s)", textfile.Printable(kind))
	}
	r.d.Description = r.keyword("DISPLAY", "PRODUCT", "DESCRIPTOR")
	r.d.Instrument = r.keyword("TARGET_INSTRUMENT", "INSTRUMENT", "INSTRUMENTATION")

	s, err := r.cgatsSheet(&r.header)
	if err != nil {
		return err
	}
	if isCurves(&r.header) {
		r.d.Kind = Curves
		r.d.Rows = []Row{}
		r.d.Columns = []string{"curves from RGB_I, RGB_R, RGB_G, RGB_B"}
		r.d.Curves, err = r.curves(s)
	} else {
		err = r.understand(s)
	}
	if err != nil {
		return err
	}
	for i := range tables[1:] {
		if err := r.readLaterTable(&tables[i+1]); err != nil {
			return err
		}
	}
	return nil
}

var (
	// A spreadsheet that saves CGATS as CSV quotes each line that has quotes in it, or every line.
	quotedKeyword = regexp.MustCompile(`(?m)^"(\w+[ \t]+""|BEGIN_DATA)`)
	quotedLine    = regexp.MustCompile(`(?m)^"((?:[^"\n]|"")*)"[,;\t ]*$`)
)

// unquoteLines undoes that.
func (r *reader) unquoteLines(text string) string {
	if !quotedKeyword.MatchString(text) {
		return text
	}
	r.d.note("whole lines are in quotes, as a spreadsheet saves them; those quotes are removed")
	return quotedLine.ReplaceAllStringFunc(text, func(line string) string {
		return strings.ReplaceAll(quotedLine.FindStringSubmatch(line)[1], `""`, `"`)
	})
}

// keyword returns the value of the first of these that the file has.
func (r *reader) keyword(names ...string) string {
	for _, name := range names {
		if value := strings.TrimSpace(r.header.Value(name)); value != "" {
			return textfile.Printable(value)
		}
	}
	return ""
}

func (r *reader) isType(prefix string) bool {
	return strings.HasPrefix(strings.ToUpper(r.header.Type), prefix)
}

func (r *reader) cgatsSheet(t *cgats.Table) (*sheet, error) {
	if declared, err := strconv.Atoi(cmp.Or(t.Value("NUMBER_OF_SETS"), t.Value("PATCHES"))); err == nil &&
		declared != len(t.Rows) {
		r.d.note("the header promises %d rows and the table has %d", declared, len(t.Rows))
	}
	if len(t.Rows) == 0 {
		return nil, errors.New("its table has no rows; export it again")
	}
	s := &sheet{header: slices.Clone(t.Fields), rows: t.Rows}
	if len(t.Fields) == 0 {
		if len(r.options.Columns) == 0 {
			return nil, errors.New("it does not say what its columns are (there is no BEGIN_DATA_FORMAT); " +
				"number them with --columns, as in R=1,G=2,B=3,X=4,Y=5,Z=6")
		}
		s.header = make([]string, len(t.Rows[0].Cells))
	}
	return s, nameSpectralPairs(s)
}

// nameSpectralPairs handles the dialect in which every value follows a cell
// that gives its wavelength.
func nameSpectralPairs(s *sheet) error {
	for i := range len(s.header) - 1 {
		if !strings.EqualFold(s.header[i], "SPECTRAL_NM") {
			continue
		}
		nm := s.rows[0].Cells[i]
		if other := slices.IndexFunc(s.rows, func(row cgats.Row) bool { return row.Cells[i] != nm }); other >= 0 {
			return fmt.Errorf("%s: the wavelength differs from that of the first row; "+
				"export all spectra on the same wavelengths", s.place(other, i))
		}
		s.header[i], s.header[i+1] = "", s.header[i+1]+"_"+nm
	}
	return nil
}

func (r *reader) readLaterTable(t *cgats.Table) error {
	if len(t.Rows) == 0 {
		return nil
	}
	if r.d.Kind != Readings || r.d.Curves != nil || !isCurves(t) {
		r.d.note("the table of %d rows at line %d is not used", len(t.Rows), t.Rows[0].Line)
		return nil
	}
	s, err := r.cgatsSheet(t)
	if err == nil {
		r.d.Curves, err = r.curves(s)
		r.d.note("the readings were taken through the video card curves at line %d", t.Rows[0].Line)
	}
	return err
}

var curveFields = []string{"RGB_I", "RGB_R", "RGB_G", "RGB_B"}

func isCurves(t *cgats.Table) bool {
	return !slices.ContainsFunc(curveFields, func(name string) bool {
		_, found := findColumn(t.Fields, name)
		return !found
	})
}

// curves reads a CAL table. Entries at uneven steps are joined by straight lines.
func (r *reader) curves(s *sheet) (*tone.Curves, error) {
	const slack, fewestEntries = 0.001, 256
	columns := make([]int, len(curveFields))
	for i, name := range curveFields {
		columns[i], _ = findColumn(s.header, name)
	}
	cells := newNumbers(s, columns, r.options.Decimal)
	entries := make([][4]float64, len(s.rows))
	for row := range entries {
		if err := cells.into(entries[row][:], row, columns); err != nil {
			return nil, err
		}
		for i, v := range entries[row] {
			if v < -slack || v > 1+slack || i == 0 && row > 0 && v <= entries[row-1][0] {
				return nil, fmt.Errorf("%s: curves need values from 0 to 1, with RGB_I rising, and this is %v; "+
					"make the curves again", s.place(row, columns[i]), v)
			}
		}
	}
	if last := len(entries) - 1; entries[0][0] > slack || entries[last][0] < 1-slack {
		return nil, fmt.Errorf("%s: RGB_I does not run from 0 to 1; make the curves again", s.place(last, columns[0]))
	}
	inputs := make([]float64, len(entries))
	outputs := make([]float64, len(entries))
	var curves tone.Curves
	for c := range curves {
		for i, entry := range entries {
			inputs[i] = entry[0]
			outputs[i] = min(max(entry[c+1], 0), 1)
		}
		curves[c] = resample(inputs, outputs, 0.01/float64(len(entries)), fewestEntries)
	}
	return &curves, nil
}
