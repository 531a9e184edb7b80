package dataset

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// numbers reads a sheet's cells whole or not at all. A mark is ambiguous only
// in a number such as 1,234; the rest of the sheet then says what it is.
type numbers struct {
	*sheet
	// point and comma say which marks some cell plainly uses for decimals.
	point, comma bool
	forced       bool
	// fractional holds the columns in which some cell plainly has decimals.
	fractional map[int]bool
}

func newNumbers(s *sheet, columns []int, decimal byte) *numbers {
	n := &numbers{
		sheet:      s,
		point:      decimal == '.',
		comma:      decimal == ',',
		forced:     decimal != 0,
		fractional: map[int]bool{},
	}
	if n.forced {
		return n
	}
	for _, column := range columns {
		var point, comma bool
		for _, row := range s.rows {
			mark, plain := decimalMark(tidyNumber(row.Cells[column]))
			point = point || plain && mark == '.'
			comma = comma || plain && mark == ','
		}
		n.point = n.point || point
		n.comma = n.comma || comma
		n.fractional[column] = point || comma
	}
	return n
}

var numberSpelling = strings.NewReplacer("−", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")

func tidyNumber(cell string) string {
	if strings.ContainsFunc(cell, func(r rune) bool { return r > '~' }) {
		cell = numberSpelling.Replace(width.Narrow.String(cell))
	}
	return strings.TrimSpace(strings.TrimSuffix(cell, "%"))
}

// decimalMark returns the mark that may be a number's decimal one, or 0, and
// whether it could not just as well be setting off thousands.
func decimalMark(text string) (mark byte, plain bool) {
	at := strings.LastIndexAny(text, ".,")
	if at < 0 || strings.IndexByte(text, text[at]) < at {
		return 0, false
	}
	whole := strings.TrimLeft(text[:at], "+-")
	fraction := text[at+1:]
	return text[at], len(fraction) != 3 || !digits(fraction) || len(whole) > 3 || whole == "" || whole[0] == '0'
}

func digits(text string) bool { return strings.Trim(text, "0123456789") == "" }

// parseNumber takes the decimal mark as given, and any other mark as setting
// off thousands, which must then be in threes.
func parseNumber(text string, mark byte) (float64, bool) {
	whole, fraction, hasMark := text, "", false
	if mark != 0 {
		whole, fraction, hasMark = strings.Cut(text, string(rune(mark)))
	}
	if at := strings.IndexAny(whole, ".,' "); at >= 0 {
		groups := strings.Split(whole, whole[at:at+1])
		for i, group := range groups {
			if i == 0 {
				group = strings.TrimLeft(group, "+-")
			}
			if !digits(group) || group == "" || len(group) > 3 || i > 0 && len(group) < 3 || i == 0 && group[0] == '0' {
				return 0, false
			}
		}
		whole = strings.Join(groups, "")
		text = whole + "." + fraction
	} else if hasMark && mark != '.' {
		text = whole + "." + fraction
	}
	// ParseFloat alone would take NaN, Inf and hexadecimal.
	if strings.Trim(text, "0123456789+-.eE") != "" {
		return 0, false
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil
}

// ParseNumber reads one number on its own, with a decimal point or comma.
func ParseNumber(cell string) (float64, bool) {
	text := tidyNumber(cell)
	mark, _ := decimalMark(text)
	return parseNumber(text, mark)
}

func isNumber(cell string) bool {
	_, ok := ParseNumber(cell)
	return ok
}

func (n *numbers) at(row, column int) (float64, error) {
	const largest = 1e12
	cell := n.rows[row].Cells[column]
	text := tidyNumber(cell)
	mark, plain := decimalMark(text)
	usual := byte('.')
	if n.comma && !n.point {
		usual = ','
	}
	switch {
	case n.forced:
		mark = usual
	case mark == 0 || plain || mark == usual && (!n.comma || !n.point):
	case n.point != n.comma && !n.fractional[column]:
		mark = usual // a column of whole numbers, with thousands set off
	default:
		return 0, fmt.Errorf("%s: in %.40q the %q could mark decimals or thousands; "+
			"say which is the decimal mark with --decimal", n.place(row, column), cell, mark)
	}
	value, ok := parseNumber(text, mark)
	switch {
	case cell == "":
		return 0, fmt.Errorf("%s: there is no value; complete or remove the row", n.place(row, column))
	case !ok || math.Abs(value) >= largest:
		return 0, fmt.Errorf("%s: %.40q is not a usable number; correct or remove the row", n.place(row, column), cell)
	}
	return value, nil
}

// into reads the given columns of one row.
func (n *numbers) into(values []float64, row int, columns []int) (err error) {
	for i, column := range columns {
		if values[i], err = n.at(row, column); err != nil {
			return err
		}
	}
	return nil
}

func (n *numbers) triples(columns triple) ([][3]float64, error) {
	values := make([][3]float64, len(n.rows))
	for row := range values {
		if err := n.into(values[row][:], row, columns); err != nil {
			return nil, err
		}
	}
	return values, nil
}
