package dataset

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// triple is the indices of three columns, or nil if the file lacks one of them.
type triple []int

// layout is which columns hold what.
type layout struct {
	rgb, xyz, lab triple
	xyY           triple // in that order
	bands         []int
	wavelengths   []float64
	name          int // -1 if there is none
	cmyk          bool
	headings      []heading
}

// role is a column that --columns can name.
type role struct {
	name   string
	letter byte
	upper  bool // how the letter is properly written
}

var roles = map[family][3]role{
	familyRGB: {{"R", 'r', true}, {"G", 'g', true}, {"B", 'b', true}},
	familyXYZ: {{"X", 'x', true}, {"Y", 'y', true}, {"Z", 'z', true}},
	familyXYY: {{"x", 'x', false}, {"y", 'y', false}, {"Y", 'y', true}},
	familyLab: {{"L*", 'l', true}, {"a*", 'a', false}, {"b*", 'b', false}},
}

// Roles lists the keys of Options.Columns.
const Roles = "R G B X Y Z x y L* a* b* name"

func (l *layout) hasColour() bool { return l.xyz != nil || l.xyY != nil || l.lab != nil }

func (l *layout) useful() bool { return l.rgb != nil || l.hasColour() || l.bands != nil || l.cmyk }

func recognise(header []string, mapping map[string]string) (*layout, error) {
	l := &layout{name: -1, headings: make([]heading, len(header))}
	for i, name := range header {
		l.headings[i] = parseHeading(name)
		l.cmyk = l.cmyk || strings.HasPrefix(plainName(name), "cmyk")
	}
	given, err := resolveMapping(header, mapping)
	if err != nil {
		return nil, err
	}
	finder := columnFinder{header, l.headings, given, slices.Collect(maps.Values(given))}
	// Lab goes before RGB, to claim its b.
	for _, want := range []struct {
		family family
		into   *triple
	}{{familyLab, &l.lab}, {familyRGB, &l.rgb}, {familyXYZ, &l.xyz}, {familyXYY, &l.xyY}} {
		if want.family == familyXYY && l.xyz != nil && !finder.names(familyXYY) {
			break
		}
		if *want.into, err = finder.find(want.family); err != nil {
			return nil, err
		}
	}
	l.preferNamedColour(&finder)
	l.findBands(header)
	if name, ok := given["name"]; ok {
		l.name = name
	} else {
		l.findName(header)
	}
	return l, nil
}

// preferNamedColour drops the other forms of colour if --columns names one.
func (l *layout) preferNamedColour(finder *columnFinder) {
	switch {
	case l.xyY != nil && finder.names(familyXYY):
		l.xyz = nil
	case l.lab != nil && finder.names(familyLab):
		l.xyz, l.xyY = nil, nil
	}
}

func (l *layout) findBands(header []string) {
	const fewest = 5
	for i, name := range header {
		if nm, ok := wavelengthOf(name); ok {
			l.bands = append(l.bands, i)
			l.wavelengths = append(l.wavelengths, nm)
		}
	}
	if len(l.bands) >= 2 && l.wavelengths[0] > l.wavelengths[1] {
		slices.Reverse(l.bands)
		slices.Reverse(l.wavelengths)
	}
	if len(l.bands) < fewest {
		l.bands, l.wavelengths = nil, nil
	}
}

func (l *layout) findName(header []string) {
	for _, want := range []string{
		"samplename", "name", "patchname", "sampleloc", "label", "patch", "sample", "sampleid", "id",
	} {
		if l.name = slices.IndexFunc(header, func(name string) bool { return plainName(name) == want }); l.name >= 0 {
			return
		}
	}
}

// resolveMapping finds the columns that --columns names. Roles are forgiving in
// case where that is not ambiguous: x is X if there is a z, and b is blue unless
// there is an a.
func resolveMapping(header []string, mapping map[string]string) (map[string]int, error) {
	has := func(key string) bool {
		_, ok := mapping[key]
		return ok
	}
	aliases := map[string]string{"r": "R", "g": "G", "b": "B", "z": "Z", "L": "L*", "l": "L*", "a": "a*"}
	if has("z") && !has("Y") {
		aliases["x"], aliases["y"] = "X", "Y"
	}
	if has("a") && !has("b*") {
		aliases["b"] = "b*"
	}
	given := map[string]int{}
	for _, key := range slices.Sorted(maps.Keys(mapping)) {
		name := key
		if alias, ok := aliases[key]; ok {
			name = alias
		}
		if !slices.Contains(strings.Fields(Roles), name) {
			return nil, fmt.Errorf("--columns has the unknown role %q; use %s", key, Roles)
		}
		column, found := findColumn(header, mapping[key])
		if !found {
			return nil, fmt.Errorf("--columns names the column %q, and the file has only %s",
				mapping[key], listNames(header))
		}
		given[name] = column
	}
	return given, nil
}
