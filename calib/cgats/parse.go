package cgats

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Parse reads every table in the text. Lines may end in LF, CRLF or CR. A row
// that does not fit its table is an error, which names the line.
func Parse(text string) ([]Table, error) {
	p := parser{rest: text}
	var tables []Table
	for {
		table, err := p.table()
		switch {
		case err != nil:
			return nil, fmt.Errorf("line %d: %w", p.number, err)
		case table == nil && len(tables) == 0:
			return nil, errors.New("it is not CGATS: it has no BEGIN_DATA")
		case table == nil:
			return tables, nil
		case len(tables) == maxTables:
			return nil, fmt.Errorf("line %d: %w", p.number, overLimit("tables", maxTables))
		}
		tables = append(tables, *table)
	}
}

type parser struct {
	rest                  string
	number                int // of the line last read
	rows, cells, keywords int
}

func overLimit(what string, limit int) error {
	return fmt.Errorf("there are more %s than the limit of %d; check that it is the right file, or split it",
		what, limit)
}

// next returns the next line that has any words, or none at the end.
func (p *parser) next() (line string, found []string) {
	for len(found) == 0 && p.rest != "" {
		line, p.rest = p.rest, ""
		if end := strings.IndexAny(line, "\r\n"); end >= 0 {
			line, p.rest = line[:end], strings.TrimPrefix(strings.TrimPrefix(line[end:], "\r"), "\n")
		}
		p.number++
		found = words(line)
	}
	return line, found
}

// table returns nil if the text ends before another table starts.
func (p *parser) table() (*Table, error) {
	var t Table
	for first := true; ; first = false {
		_, found := p.next()
		if len(found) == 0 {
			if t.Fields != nil {
				return nil, errors.New("the file ends before BEGIN_DATA; it is cut short, so copy or export it again")
			}
			return nil, nil //nolint:nilnil // the end is no error
		}
		switch name := strings.ToUpper(found[0]); {
		case name == "BEGIN_DATA":
			return &t, p.data(&t, found[1:])
		case name == "BEGIN_DATA_FORMAT":
			if err := p.format(&t, found[1:]); err != nil {
				return nil, err
			}
		case name == "END_DATA":
			return nil, errors.New("END_DATA has no BEGIN_DATA before it, so rows would be lost; repair the file")
		case strings.HasPrefix(name, "BEGIN_") && len(found) == 1:
			p.skipBlock("END_" + strings.TrimPrefix(name, "BEGIN_"))
		case first && len(found) == 1:
			t.Type = found[0]
		case name != "KEYWORD":
			p.keywords++
			if p.keywords > maxKeywords {
				return nil, overLimit("lines of header", maxKeywords)
			}
			t.Keywords = append(t.Keywords, Keyword{found[0], strings.Join(found[1:], " ")})
		}
	}
}

// skipBlock passes over free text, such as the arguments that DisplayCAL notes.
func (p *parser) skipBlock(end string) {
	for {
		before := *p
		_, found := p.next()
		if len(found) == 0 || strings.EqualFold(found[0], end) {
			return
		}
		if strings.HasPrefix(strings.ToUpper(found[0]), "BEGIN_DATA") { // it was never closed
			*p = before
			return
		}
	}
}

func (p *parser) format(t *Table, found []string) error {
	t.Fields = nil
	for {
		end := slices.IndexFunc(found, func(word string) bool { return strings.EqualFold(word, "END_DATA_FORMAT") })
		if end >= 0 {
			found = found[:end]
		}
		if t.Fields = append(t.Fields, found...); len(t.Fields) > MaxFields {
			return overLimit("fields", MaxFields)
		}
		if end >= 0 {
			return nil
		}
		if _, found = p.next(); len(found) == 0 || strings.EqualFold(found[0], "BEGIN_DATA") {
			return errors.New("the list of fields has no END_DATA_FORMAT; copy or export the file again")
		}
	}
}

func (p *parser) data(t *Table, extra []string) error {
	if len(extra) > 0 {
		return errors.New("there are values after BEGIN_DATA; move them to a line of their own")
	}
	width := len(t.Fields)
	var row Row // a long row may be wrapped over several lines
	for {
		line, cells := p.next()
		ended := len(cells) > 0 && strings.EqualFold(cells[0], "END_DATA") && !strings.Contains(line, `"`)
		switch {
		case len(cells) == 0:
			return errors.New("the file ends before END_DATA; it is cut short, so copy or export it again")
		case ended && row.Cells == nil:
			return nil
		case row.Cells == nil:
			if width == 0 {
				width = len(cells)
			}
			if row = (Row{p.number, tabbed(line, width)}); row.Cells == nil {
				row.Cells = cells
			}
		case !ended && len(row.Cells)+len(cells) <= width:
			row.Cells = append(row.Cells, cells...)
		default:
			return p.misfit(t, row, width)
		}
		if len(row.Cells) > width {
			return p.misfit(t, row, width)
		}
		if len(row.Cells) == width {
			if err := p.count(width); err != nil {
				return err
			}
			t.Rows, row = append(t.Rows, row), Row{}
		}
	}
}

func (p *parser) misfit(t *Table, row Row, width int) error {
	p.number = row.Line
	if n := len(row.Cells); n < len(t.Fields) {
		return fmt.Errorf("the row ends before the field %.40q, with %d values of %d; complete or remove it",
			t.Fields[n], n, width)
	}
	return fmt.Errorf("the row has %d values and the table has %d fields; "+
		"quote any text with spaces in it, or remove the row", len(row.Cells), width)
}

func (p *parser) count(cells int) error {
	p.rows++
	p.cells += cells
	switch {
	case cells > MaxFields:
		return overLimit("fields", MaxFields)
	case p.rows > MaxRows:
		return overLimit("rows", MaxRows)
	case p.cells > MaxCells:
		return overLimit("values", MaxCells)
	}
	return nil
}
