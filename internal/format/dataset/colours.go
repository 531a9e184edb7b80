package dataset

import (
	"fmt"
	"math"
	"slices"

	"github.com/tristim/tristim/calib/colour"
)

// readColours takes the most direct form that the file has.
func (r *reader) readColours() error {
	var colours [][3]float64
	var err error
	switch l := r.layout; {
	case r.d.Kind == Patches:
		return nil
	case l.xyz != nil:
		colours, err = r.readXYZ()
	case l.xyY != nil:
		colours, err = r.readXYY()
	case l.lab != nil:
		colours, err = r.readLab()
	case r.d.Kind == Readings:
		colours, err = r.coloursFromSpectra()
	}
	if err != nil {
		return err
	}
	for i := range colours {
		r.d.Rows[i].XYZ = (*colour.XYZ)(&colours[i])
	}
	if r.d.Kind == Readings || r.d.Kind == Colours && r.options.Surfaces {
		r.inferUnits()
	}
	return nil
}

func (r *reader) readXYZ() ([][3]float64, error) {
	r.use("XYZ", r.layout.xyz)
	colours, err := r.cells.triples(r.layout.xyz)
	notUnit := func(c [3]float64) bool { return math.Abs(c[0]+c[1]+c[2]-1) > 0.002 && c != [3]float64{} }
	if err == nil && len(colours) > 3 && !slices.ContainsFunc(colours, notUnit) {
		return nil, fmt.Errorf("%s: X + Y + Z is 1 in every row, so these are chromaticities; "+
			"name them and the luminance with --columns x=…,y=…,Y=…",
			r.cells.place(0, r.layout.xyz[0]))
	}
	return colours, err
}

func (r *reader) readXYY() ([][3]float64, error) {
	columns := r.layout.xyY
	// Y and y differ only in case, which spreadsheets and people change.
	if _, named := r.options.Columns["y"]; !named &&
		r.offDiagram(columns[0], columns[2]) < r.offDiagram(columns[0], columns[1])/2 {
		columns[1], columns[2] = columns[2], columns[1]
		r.d.note("going by their values, column %d is the chromaticity y and column %d the luminance Y (--columns)",
			columns[1]+1, columns[2]+1)
	}
	r.use("xyY", columns)
	colours := make([][3]float64, len(r.d.Rows))
	for row := range colours {
		luminance, err := r.cells.at(row, columns[2])
		if err != nil {
			return nil, err
		}
		if luminance == 0 { // black has no chromaticity, and files spell that many ways
			continue
		}
		var xy [2]float64
		if err := r.cells.into(xy[:], row, columns[:2]); err != nil {
			return nil, err
		}
		// Noise near black can put a chromaticity well outside the diagram.
		if math.Abs(xy[0]) > 2 || math.Abs(xy[1]) > 2 || math.Abs(xy[1]) < 1e-6 && math.Abs(luminance) > 0.05 {
			return nil, fmt.Errorf("%s: (%v, %v) is not a chromaticity; "+
				"correct the row, or say which columns are x, y and Y with --columns",
				r.cells.place(row, columns[1]), xy[0], xy[1])
		}
		if math.Abs(xy[1]) >= 1e-6 {
			colours[row] = colour.Chromaticity{X: xy[0], Y: xy[1]}.XYZ(luminance)
		}
	}
	return colours, nil
}

// offDiagram counts the rows in which two columns cannot be x and y.
func (r *reader) offDiagram(xColumn, yColumn int) (count float64) {
	for row := range r.d.Rows {
		x, _ := r.cells.at(row, xColumn) // errors are reported when the row is read
		if y, _ := r.cells.at(row, yColumn); x+y > 1.02 {
			count++
		}
	}
	return count
}

func (r *reader) readLab() ([][3]float64, error) {
	const lightest = 200
	r.use("Lab", r.layout.lab)
	white, name := r.chartLight()
	r.d.note("Lab is taken as relative to %s, with white at Y = 100 (--white)", name)
	colours, err := r.cells.triples(r.layout.lab)
	for row, lab := range colours {
		if math.Abs(lab[0]) > lightest {
			return nil, fmt.Errorf("%s: %v is not an L* from 0 to 100; correct the row, or convert the column",
				r.cells.place(row, r.layout.lab[0]), lab[0])
		}
		colours[row] = colour.Lab(lab).XYZ(white.Scale(100))
	}
	return colours, err
}
