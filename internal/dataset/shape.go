package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/cgats"
)

// findShape looks at the first records of a table. If it can tell where the
// names and the samples are, it returns a function that arranges all of them.
func (r *reader) findShape(preview []cgats.Row) func([]cgats.Row) (*sheet, error) {
	isHeader := func(cells []string) bool {
		l, err := recognise(cells, r.options.Columns)
		if err != nil { // too many candidates is still a header, unless it is the user's names that are missing
			_, unmapped := resolveMapping(cells, r.options.Columns)
			return unmapped == nil
		}
		return l.useful()
	}
	for i, record := range preview {
		switch cells := record.Cells; {
		case len(cells) < 2:
		case namesWavelength(cells[0]) && !slices.ContainsFunc(cells[1:], isBand):
			return func(all []cgats.Row) (*sheet, error) { return r.byColumns(all, i+1) }
		case !isHeader(cells):
		case r.mappedToNumbers(cells):
			return func(all []cgats.Row) (*sheet, error) { return r.byRows(all, i, make([]string, len(cells))) }
		case i+1 < len(preview) && !hasNumbers(preview[i+1].Cells) && isHeader(preview[i+1].Cells):
			// A title that only looks like a header.
		default:
			return func(all []cgats.Row) (*sheet, error) { return r.byRows(all, i+1, cells) }
		}
	}
	// Perhaps the names run down the first column.
	first := slices.IndexFunc(preview, func(record cgats.Row) bool {
		return hasNumbers(record.Cells[1:]) && (isBand(record.Cells[0]) || parseHeading(record.Cells[0]).letter != 0)
	})
	if first >= 0 && isHeader(firstCells(preview[first:])) && !slices.ContainsFunc(preview[first:], isOrdinaryNumber) {
		return func(all []cgats.Row) (*sheet, error) { return r.byColumns(all, first) }
	}
	return nil
}

func isBand(name string) bool { _, ok := wavelengthOf(name); return ok }

func isOrdinaryNumber(record cgats.Row) bool {
	return isNumber(record.Cells[0]) && !isBand(record.Cells[0])
}

func hasNumbers(cells []string) bool { return slices.ContainsFunc(cells, isNumber) }

func firstCells(records []cgats.Row) []string {
	cells := make([]string, len(records))
	for i, record := range records {
		cells[i] = record.Cells[0]
	}
	return cells
}

// mappedToNumbers reports whether --columns points at values and not at names,
// as it does in a table with no header.
func (r *reader) mappedToNumbers(cells []string) bool {
	given, _ := resolveMapping(cells, r.options.Columns)
	for role, column := range given {
		if role != "name" && isNumber(cells[column]) {
			return true
		}
	}
	return false
}

// byRows arranges a table whose samples are the records from first on.
func (r *reader) byRows(records []cgats.Row, first int, header []string) (*sheet, error) {
	if above := first - min(filled(header), 1); above > 0 {
		r.d.note("the text above line %d is taken as a title", records[above].Line)
	}
	s := &sheet{header: header}
	var passedOver []string
	for i, record := range records[first:] {
		isUnits := i == 0 && !hasNumbers(record.Cells)
		isComment := strings.HasPrefix(record.Cells[0], "#") && (filled(record.Cells) < filled(header) || !hasNumbers(record.Cells[1:]))
		if isUnits || isComment || slices.Equal(record.Cells, header) {
			passedOver = append(passedOver, fmt.Sprint(record.Line))
			continue
		}
		s.rows = append(s.rows, record)
	}
	if passedOver != nil {
		r.d.note("lines with only units, comments or the header again are passed over: %s", strings.ReplaceAll(listNames(passedOver), `"`, ""))
	}
	return s, squareUp(s)
}

// squareUp gives every row a cell for each name. A row may stop short only of
// columns that hold no numbers; otherwise its values may have slid sideways.
func squareUp(s *sheet) error {
	width, needed := len(s.header), 0
	for _, row := range s.rows {
		if filled(row.Cells) > width {
			return fmt.Errorf("line %d: the row has %d values and the header has %d names; if the numbers have decimal commas, "+
				"quote them or save the table with semicolons", row.Line, filled(row.Cells), width)
		}
		for i := needed; i < len(row.Cells); i++ {
			if isNumber(row.Cells[i]) {
				needed = i + 1
			}
		}
	}
	if len(s.rows)*width > cgats.MaxCells {
		return fmt.Errorf("the table passes the limit of %d values; %w", cgats.MaxCells, errOverLimit)
	}
	for i, row := range s.rows {
		if n := len(row.Cells); n < needed {
			return fmt.Errorf("%s: the row ends here, with %d values of %d; complete or remove it", s.place(i, n), n, needed)
		}
		s.rows[i].Cells = append(row.Cells, make([]string, max(width-len(row.Cells), 0))...)
	}
	return nil
}

// byColumns arranges a table with a sample in each column but the first. The
// record before first, if it is as wide, names the samples.
func (r *reader) byColumns(records []cgats.Row, first int) (*sheet, error) {
	s := &sheet{}
	if first == len(records) {
		return s, nil
	}
	width := filled(records[first].Cells)
	named := first > 0 && filled(records[first-1].Cells) >= width
	if named {
		first--
		width = filled(records[first].Cells)
	}
	if first > 0 {
		r.d.note("the text above line %d is taken as a title", records[first].Line)
	}
	records = records[first:]
	if len(records) > cgats.MaxFields {
		return nil, fmt.Errorf("the table passes the limit of %d wavelengths; %w", cgats.MaxFields, errOverLimit)
	}
	s.header = firstCells(records)
	for i, record := range records {
		if len(record.Cells) < width || filled(record.Cells) > width {
			return nil, fmt.Errorf("line %d: the row has %d values and line %d has %d; complete or remove it", record.Line, filled(record.Cells), records[0].Line, width)
		}
		// With wavelengths down the side, a label that is none would lose its line unseen.
		if label := record.Cells[0]; i > 0 && isBand(records[i-1].Cells[0]) && !isBand(label) && parseHeading(label).letter == 0 {
			return nil, fmt.Errorf("line %d, column 1: %.40q is not a wavelength in nm; correct or remove the row", record.Line, label)
		}
		s.columnLines = append(s.columnLines, record.Line)
	}
	if named {
		s.header[0] = "name"
	}
	for column := 1; column < width; column++ {
		row := cgats.Row{Cells: make([]string, len(records))}
		for i, record := range records {
			row.Cells[i] = record.Cells[column]
		}
		s.rows = append(s.rows, row)
	}
	r.d.note("each column is taken as one sample")
	return s, nil
}
