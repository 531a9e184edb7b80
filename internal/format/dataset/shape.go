package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/cgats"
)

// arranger builds a sheet from a table's records.
type arranger func([]cgats.Row) (*sheet, error)

// findShape looks at the first records of a table for the names and the samples,
// and returns nil if it cannot tell where they are. Split at spaces, any prose
// may look like a header, so the next row must then fit it.
func (r *reader) findShape(preview []cgats.Row, prose bool) arranger {
	for i, record := range preview {
		cells := record.Cells
		next := []string(nil)
		if i+1 < len(preview) {
			next = preview[i+1].Cells
		}
		switch nm := slices.IndexFunc(cells, namesWavelength); {
		case len(cells) < 2, prose && (filled(next) != filled(cells) || !hasNumbers(next)):
		case nm >= 0 && (next == nil || nm < len(next) && isNumber(next[nm])) &&
			!slices.ContainsFunc(cells, isBand) && !r.hasRGBAndColour(cells):
			return func(all []cgats.Row) (*sheet, error) { return r.byColumns(moveToFront(all, i, nm), i+1) }
		case !r.isHeader(cells), !hasNumbers(next) && r.isHeader(next): // or a title that only looks like one
		case r.mappedToNumbers(cells):
			return func(all []cgats.Row) (*sheet, error) { return r.byRows(all, i, make([]string, len(cells))) }
		default:
			return func(all []cgats.Row) (*sheet, error) { return r.byRows(all, i+1, cells) }
		}
	}
	return r.findNamesDownTheSide(preview)
}

func (r *reader) findNamesDownTheSide(preview []cgats.Row) arranger {
	first := slices.IndexFunc(preview, func(record cgats.Row) bool {
		return hasNumbers(record.Cells[1:]) && (isBand(record.Cells[0]) || parseHeading(record.Cells[0]).letter != 0)
	})
	if first < 0 || !r.isHeader(firstCells(preview[first:])) {
		return nil
	}
	return func(all []cgats.Row) (*sheet, error) { return r.byColumns(all, first) }
}

func (r *reader) isHeader(cells []string) bool {
	l, err := recognise(cells, r.options.Columns)
	if err != nil { // too many candidates is still a header, unless it is the user's names that are missing
		_, unmapped := resolveMapping(cells, r.options.Columns)
		return unmapped == nil
	}
	// A row of plain numbers is no list of wavelengths unless all are, and in order.
	rising := slices.IsSorted(l.wavelengths) && len(slices.Compact(l.wavelengths)) == len(l.bands)
	return l.rgb != nil || l.hasColour() || l.cmyk ||
		l.bands != nil && rising && !slices.ContainsFunc(cells, isOrdinaryNumber)
}

// hasRGBAndColour marks readings, in which a wavelength can only be a dominant one.
func (r *reader) hasRGBAndColour(cells []string) bool {
	l, err := recognise(cells, r.options.Columns)
	return err == nil && l.rgb != nil && l.hasColour()
}

// moveToFront makes a column the first, in the records from one on.
func moveToFront(records []cgats.Row, from, column int) []cgats.Row {
	for _, record := range records[from:] {
		if cells := record.Cells; column < len(cells) {
			moved := cells[column]
			copy(cells[1:], cells[:column])
			cells[0] = moved
		}
	}
	return records
}

func isBand(name string) bool {
	_, ok := wavelengthOf(name)
	return ok
}

func isOrdinaryNumber(cell string) bool { return isNumber(cell) && !isBand(cell) }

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
		isComment := strings.HasPrefix(record.Cells[0], "#") &&
			(filled(record.Cells) < filled(header) || !hasNumbers(record.Cells[1:]))
		isSummary := i >= len(records)-first-3 &&
			(namesSummary(record.Cells[0]) || filled(record.Cells) == 1 && isWords(record.Cells[0]))
		if isUnits || isComment || isSummary || slices.Equal(record.Cells, header) {
			passedOver = append(passedOver, fmt.Sprint(record.Line))
			continue
		}
		s.rows = append(s.rows, record)
	}
	if passedOver != nil {
		r.d.note("lines of units, comments, totals or the header again are passed over: %s",
			strings.ReplaceAll(listNames(passedOver), `"`, ""))
	}
	return s, squareUp(s)
}

func isWords(cell string) bool { return !strings.ContainsAny(cell, "0123456789") }

func namesSummary(cell string) bool {
	return slices.Contains([]string{"total", "sum", "mean", "average"}, plainName(cell))
}

// squareUp gives every row a cell for each name. A row may stop short only of
// columns that hold no numbers; otherwise its values may have slid sideways.
func squareUp(s *sheet) error {
	width, needed := len(s.header), 0
	for _, row := range s.rows {
		if filled(row.Cells) > width {
			return fmt.Errorf("line %d: the row has %d values and the header has %d names; "+
				"if the numbers have decimal commas, "+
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
			return fmt.Errorf("%s: the row ends here, with %d values of %d; complete or remove it",
				s.place(i, n), n, needed)
		}
		s.rows[i].Cells = append(s.rows[i].Cells, make([]string, max(width-len(row.Cells), 0))...)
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
			return nil, fmt.Errorf("line %d: the row has %d values and line %d has %d; complete or remove it",
				record.Line, filled(record.Cells), records[0].Line, width)
		}
		// With wavelengths down the side, a label that is none would lose its line unseen.
		if label := record.Cells[0]; i > 0 && isBand(records[i-1].Cells[0]) && !isBand(label) &&
			parseHeading(label).letter == 0 {
			return nil, fmt.Errorf("line %d, column 1: %.40q is not a wavelength in nm; correct or remove the row",
				record.Line, label)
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
		if hasNumbers(row.Cells[1:]) {
			s.rows = append(s.rows, row)
			s.rowColumns = append(s.rowColumns, column+1)
		} else {
			r.d.note("the column %.40q has no numbers, and is not read", row.Cells[0])
		}
	}
	r.d.note("each column is taken as one sample")
	return s, nil
}
