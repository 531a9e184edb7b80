package dataset

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib/cgats"
)

// sheet is a table of text with a row for each sample, whatever it came from.
// Every row has a cell for each name in the header.
type sheet struct {
	header []string
	rows   []cgats.Row
	// These are set if the file had a sample in each column. They hold the line
	// that each of the sheet's columns came from, and the column for each row.
	columnLines, rowColumns []int
}

// place names a cell as the user would find it in the file.
func (s *sheet) place(row, column int) string {
	if s.columnLines != nil {
		return fmt.Sprintf("line %d, column %d", s.columnLines[column], s.rowColumns[row])
	}
	return fmt.Sprintf("line %d, %s", s.rows[row].Line, s.label(column))
}

func (s *sheet) label(column int) string {
	if s.header[column] == "" {
		return fmt.Sprintf("column %d", column+1)
	}
	return fmt.Sprintf("field %.40q", s.header[column])
}

// findColumn looks for a name, exactly and then in any case, or takes a number.
func findColumn(header []string, name string) (int, bool) {
	if i := slices.Index(header, name); i >= 0 {
		return i, true
	}
	if i := slices.IndexFunc(header, func(h string) bool { return strings.EqualFold(h, name) }); i >= 0 {
		return i, true
	}
	number, err := strconv.Atoi(name)
	return number - 1, err == nil && number >= 1 && number <= len(header)
}

// filter keeps the rows that match, and returns how many it dropped.
func (s *sheet) filter(where map[string]string) (int, error) {
	before := len(s.rows)
	for _, name := range slices.Sorted(maps.Keys(where)) {
		column, found := findColumn(s.header, name)
		if !found {
			return 0, fmt.Errorf("--where names the column %q, and the file has only %s", name, listNames(s.header))
		}
		s.rows = slices.DeleteFunc(s.rows, func(row cgats.Row) bool {
			return !strings.EqualFold(row.Cells[column], where[name])
		})
	}
	return before - len(s.rows), nil
}

func listNames(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.30q", name))
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-most)
	}
	return strings.Join(quoted, ", ")
}
