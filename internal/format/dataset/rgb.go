package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/stimuli"
)

const (
	// minScaled and maxScaled allow for a camera's noise below zero, and for a rounded full scale.
	minScaled, maxScaled = -0.05, 1.0001
)

func (r *reader) readRGB() error {
	columns := r.layout.rgb
	if columns == nil {
		return nil
	}
	r.use("RGB", columns)
	values, err := r.cells.triples(columns)
	if err != nil {
		return err
	}
	if r.options.Responses || r.options.Surfaces {
		for row := range values {
			r.d.Rows[row].RGB = (*colour.RGB)(&values[row])
		}
		return nil
	}
	table := stimuli.Table{Header: r.cells.header, RGB: values}
	table.Declared = r.options.Device != "" || r.keyword("DEVICE_CLASS") != ""
	if r.layout.xyz != nil && r.d.Kind == Readings {
		table.XYZ, _ = r.cells.triples(r.layout.xyz) // readColours reports a bad cell
	}
	if err := stimuli.Check(table); err != nil {
		return err
	}
	ends, err := r.rgbRange(values)
	if err != nil {
		return err
	}
	for row := range values {
		for c, v := range values[row] {
			// Files round full scale, and a camera's black may dip below zero.
			scaled := (v - ends[0]) / (ends[1] - ends[0])
			if scaled < minScaled || scaled > maxScaled {
				return fmt.Errorf("%s: %v is outside the RGB range of %v to %v; "+
					"correct the row, or give the range with --rgb-range",
					r.cells.place(row, columns[c]), v, ends[0], ends[1])
			}
			values[row][c] = min(scaled, 1)
		}
		r.d.Rows[row].RGB = (*colour.RGB)(&values[row])
	}
	return nil
}

var fullScales = []float64{1, 100, 255, 1023, 4095, 16383, 65535}

func (r *reader) rgbRange(values [][3]float64) ([2]float64, error) {
	if r.options.RGBRange != [2]float64{} {
		return r.options.RGBRange, nil
	}
	least := math.Inf(1)
	most := 0.0
	white := 0.0
	for _, v := range values {
		least = min(least, v[0], v[1], v[2])
		most = max(most, v[0], v[1], v[2])
		white = max(white, min(v[0], v[1], v[2]))
	}
	near := func(v float64) func(float64) bool {
		return func(scale float64) bool { return math.Abs(v/scale-1) < 1e-4 }
	}
	top := r.layout.headings[r.layout.rgb[0]].fullScale
	reason := "as the header says"
	switch {
	case top > 0:
	case strings.HasSuffix(r.cells.rows[0].Cells[r.layout.rgb[0]], "%"):
		top, reason = 100, "as they are percentages"
	case r.isType("CTI") && most <= 100.01 && most > 1:
		return [2]float64{0, 100}, nil // the format's own rule
	case slices.ContainsFunc(fullScales, near(white)):
		// Going by white, a stray value above it is an error and not a new scale.
		top = fullScales[slices.IndexFunc(fullScales, near(white))]
		reason = "from the row for white"
	case least == 16 && most == 235 || least == 64 && most == 940:
		return [2]float64{}, fmt.Errorf("RGB runs from %v to %v, which may be video range or part of the full range; "+
			"say which with --rgb-range %[1]v-%[2]v or --rgb-range %v",
			least, most, map[float64]int{16: 255, 64: 1023}[least])
	default:
		if top = likelyScale(most); top == 0 {
			return [2]float64{}, fmt.Errorf("the greatest RGB value is %v, which fits more than one scale; "+
				"give the full scale with --rgb-range, such as 100, 255 or 1023", most)
		}
		reason = fmt.Sprintf("as the greatest value is %v", most)
	}
	r.d.note("RGB is taken as 0 to %v, %s (--rgb-range)", top, reason)
	return [2]float64{0, top}, nil
}

// likelyScale returns the full scale if the greatest value leaves little doubt, else 0.
func likelyScale(most float64) float64 {
	switch {
	case slices.Contains(fullScales, most):
		return most
	case most < 1:
		return 1
	case most > 102 && most < 255:
		return 255
	case most > 511 && most < 1023:
		return 1023
	case most > 16383 && most < 65535:
		return 65535
	}
	return 0
}
