package dataset

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/tristim/tristim/internal/base/textfile"
)

var (
	numberFirst  = regexp.MustCompile(`^(\d+)([a-z])$`)
	leadingZeros = regexp.MustCompile(`(^|[a-z])0+(\d)`)
	separators   = strings.NewReplacer(" ", "", "_", "", "-", "")
)

// NameKey makes the spellings of a patch's name alike: A01, a1 and 1A, or Dark Skin and dark_skin.
func NameKey(name string) string {
	name, _, _ = strings.Cut(strings.ToLower(strings.TrimPrefix(name, "'")), "(")
	return leadingZeros.ReplaceAllString(numberFirst.ReplaceAllString(separators.Replace(name), "$2$1"), "$1$2")
}

// Label returns a row's name, or its number from 1 if it has none.
func (d *Dataset) Label(row int) string {
	if name := d.Rows[row].Name; name != "" {
		return textfile.EscapeFormula(name)
	}
	return fmt.Sprint(row + 1)
}

func (d *Dataset) namesDiffer() bool {
	seen := map[string]bool{"": true}
	for _, row := range d.Rows {
		seen[row.Name] = true
	}
	return len(seen) == len(d.Rows)+1
}

// ReadNames reads a name from each line. Its errors begin with the path.
func ReadNames(path string) (names []string, err error) {
	data, err := textfile.Load(path)
	var text string
	if err == nil {
		text, _, err = textfile.Decode(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w; give a name on each line, as tristim select prints them", path, err)
	}
	for line := range strings.Lines(text) {
		if name := strings.Trim(line, " \t\n\",;\u00a0"); name != "" && name[0] != '#' {
			names = append(names, textfile.Printable(name))
		}
	}
	if names == nil {
		return nil, fmt.Errorf("%s: it is empty; give a name on each line, as tristim select prints them", path)
	}
	return names, nil
}
