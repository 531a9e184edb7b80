package chart

import (
	"fmt"
	"math"
	"strings"

	"github.com/tristim/tristim/calib/colour"
)

// Names lists the charts that are built in.
func Names() []string {
	return []string{
		"colorchecker24", "colorchecker24-passport", "colorchecker-sg", "spydercheckr24", "spydercheckr48", "it8.7/1",
		"it8.7/2",
	}
}

// Builtin returns one of the charts that [Names] lists.
func Builtin(name string) (*Layout, bool) {
	l := &Layout{Name: strings.ToLower(name)}
	block := func(rows, columns int, left, size float64) grid {
		return grid{rows: rows, columns: columns, origin: Point{left, 0}, pitch: Point{1, 1}, size: Point{size, size}}
	}
	lettered := func(first int) func(row, column int) Patch {
		return func(row, column int) Patch { return Patch{Name: label(first+column, row)} }
	}
	switch l.Name {
	case "colorchecker24", "colorchecker24-passport":
		size := 0.78
		if l.Name == "colorchecker24" {
			size = 0.87
		}
		l.add(block(4, 6, 0, size), func(row, column int) Patch {
			return Patch{Name: label(row, column), Alias: classicNames[6*row+column]}
		})
		l.Editions = []Edition{{"after-2014", classicAfter2014()}, {"before-2014", classicBefore2014()}}
	case "colorchecker-sg":
		l.add(block(10, 14, 0, 0.82), lettered(0))
		l.Editions = []Edition{{"after-2014", byRows(sgAfter2014(), 10)}, {"before-2014", byRows(sgBefore2014(), 10)}}
	case "spydercheckr24":
		l.add(block(6, 4, 0, 0.85), lettered(0))
		l.Editions = []Edition{{"datacolor", byRows(spyder48()[24:], 6)}}
	case "spydercheckr48":
		l.add(block(6, 4, 0, 0.84), lettered(0))
		l.add(block(6, 4, 5.3, 0.84), lettered(4))
		l.Editions = []Edition{{"datacolor", append(byRows(spyder48()[:24], 6), byRows(spyder48()[24:], 6)...)}}
	case "it8.7/1", "it8.7/2":
		l.add(block(12, 22, 0, 1), func(row, column int) Patch {
			return Patch{Name: label(row, column), Lab: it8Colour(row, column)}
		})
		l.add(grid{
			rows:    1,
			columns: 24,
			origin:  Point{-1, 13.5},
			pitch:   Point{1, 1},
			size:    Point{1, 1.8},
		}, func(_, step int) Patch {
			return Patch{
				Name:  fmt.Sprint("GS", step),
				Alias: map[int]string{0: "Dmin", 23: "Dmax"}[step],
				Lab:   &colour.Lab{88 - 3.7*float64(step), 0, 0},
			}
		})
		return l, true
	default:
		return nil, false
	}
	for i, lab := range l.Editions[0].Lab {
		l.Patches[i].Lab = &lab
	}
	return l, true
}

// byRows reorders a table that runs down each column in turn.
func byRows(table []colour.Lab, rows int) []colour.Lab {
	ordered := make([]colour.Lab, len(table))
	columns := len(table) / rows
	for i, lab := range table {
		ordered[i%rows*columns+i/rows] = lab
	}
	return ordered
}

// it8Colour sketches the plan that all IT8 targets follow, well enough to tell
// which way up one is. Columns 1 to 12 hold a hue in each row, at three
// lightnesses and four chromas. Then come ramps of the dyes: C, M, Y, all three,
// and their pairs R, G and B. The last three columns are the maker's own.
func it8Colour(row, column int) *colour.Lab {
	switch {
	case column < 12:
		hue := [...]float64{16, 41, 67, 92, 119, 161, 190, 229, 274, 299, 325, 350}[row] * math.Pi / 180
		level := column / 4
		yellowness := max(math.Sin(hue), 0)
		chroma := float64(column%4+1) * [...]float64{8, 13, 7}[level]
		return &colour.Lab{
			[...]float64{20, 40, 69}[level] + 7*yellowness*yellowness, chroma * math.Cos(hue), chroma * math.Sin(hue),
		}
	case column < 19:
		cyan := colour.XYZ{1, 0.27, 0.12}
		magenta := colour.XYZ{0.2, 1, 0.4}
		yellow := colour.XYZ{0.02, 0.12, 1}
		dye := [...]colour.XYZ{
			cyan, magenta, yellow, {1.2, 1.2, 1.2}, magenta.Add(yellow), cyan.Add(yellow), cyan.Add(magenta),
		}[column-12]
		var light colour.RGB
		for c, density := range dye {
			light[c] = 0.72 * math.Pow(10, -1.6*density*math.Pow(float64(row)/11, 1.4))
		}
		return new(colour.XYZ(colour.SRGB().Matrix(colour.D50()).Apply(light)).Lab(colour.D50()))
	}
	return nil
}
