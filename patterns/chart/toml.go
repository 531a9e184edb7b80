package chart

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/tristim/tristim/calib/colour"
)

const maxPatches = 5000

type gridFile struct {
	Rows, Columns       int
	Origin, Pitch, Size Point
	Letters             string
	Names               []string
	Lab                 []colour.Lab
}

// ParseLayout reads a chart's description in TOML, as docs/cameras.md gives it, or one of ArgyllCMS's .cht files.
func ParseLayout(text string) (*Layout, error) {
	if isCHT(text) {
		return parseCHT(text)
	}
	var file struct {
		Name string
		Grid []gridFile
	}
	meta, err := toml.Decode(text, &file)
	if err != nil {
		return nil, fmt.Errorf("%s; correct the layout", strings.TrimPrefix(err.Error(), "toml: "))
	}
	if unknown := meta.Undecoded(); len(unknown) > 0 {
		return nil, fmt.Errorf("the key %s is unknown; a layout has a name, and each [[grid]] has rows, columns, "+
			"origin, pitch, size, letters, names and lab", unknown[0])
	}
	return newLayout(file.Name, file.Grid)
}

func newLayout(name string, grids []gridFile) (*Layout, error) {
	l := &Layout{Name: name}
	for i, g := range grids {
		g.Pitch = cmp.Or(g.Pitch, Point{1, 1})
		g.Size = cmp.Or(g.Size, Point{}.plus(0.8, g.Pitch))
		if err := g.check(maxPatches - len(l.Patches)); err != nil {
			return nil, fmt.Errorf("grid %d: %w", i+1, err)
		}
		l.add(grid{rows: g.Rows, columns: g.Columns, origin: g.Origin, pitch: g.Pitch, size: g.Size}, g.describe)
	}
	if len(l.Patches) < 4 || !slices.ContainsFunc(l.grids, func(g grid) bool { return g.isPanel() }) {
		return nil, errors.New("it needs a grid of at least 2 rows and 2 columns")
	}
	seen := map[string]bool{}
	own := Edition{Name: "layout"}
	for _, p := range l.Patches {
		if seen[strings.ToUpper(p.Name)] {
			return nil, fmt.Errorf("two patches are named %.40q; give each grid its names", p.Name)
		}
		seen[strings.ToUpper(p.Name)] = true
		if p.Lab != nil {
			own.Lab = append(own.Lab, *p.Lab)
		}
	}
	if len(own.Lab) == len(l.Patches) {
		l.Editions = []Edition{own}
	}
	return l, nil
}

func (g gridFile) check(room int) error {
	cells := g.Rows * g.Columns
	sane := func(low, high float64, values ...float64) bool {
		return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || v < low || v > high })
	}
	switch {
	case min(g.Rows, g.Columns) < 1 || max(g.Rows, g.Columns, cells) > room:
		return fmt.Errorf("rows and columns must be at least 1, and give the chart at most %d patches", maxPatches)
	case !sane(-1e6, 1e6, g.Origin[:]...) || !sane(1e-6, 1e6, g.Pitch[:]...) ||
		!sane(0.1, 1, g.Size[0]/g.Pitch[0], g.Size[1]/g.Pitch[1]):
		return errors.New("pitch must be positive, and size from a tenth of it to all of it")
	case g.Letters != "" && g.Letters != "rows" && g.Letters != "columns":
		return fmt.Errorf(`letters must be "rows" or "columns", not %.40q`, g.Letters)
	case g.Names != nil && len(g.Names) != cells || g.Lab != nil && len(g.Lab) != cells:
		return fmt.Errorf("it has %d cells, %d names and %d colours; give one for each cell, row by row",
			cells, len(g.Names), len(g.Lab))
	case slices.ContainsFunc(g.Lab, func(lab colour.Lab) bool {
		return !sane(0, 150, lab[0]) || !sane(-200, 200, lab[1:]...)
	}):
		return errors.New("each entry of lab must be L*, a* and b*")
	}
	return nil
}

func (g gridFile) describe(row, column int) Patch {
	p := Patch{Name: label(row, column)}
	if g.Letters == "columns" {
		p.Name = label(column, row)
	}
	if g.Names != nil {
		p.Name = strings.TrimSpace(g.Names[row*g.Columns+column])
	}
	if g.Lab != nil {
		p.Lab = &g.Lab[row*g.Columns+column]
	}
	return p
}
