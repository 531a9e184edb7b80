// Package stimuli recognises a table whose R, G and B are neither what a display was sent nor what a camera
// gave, but were computed from the table's own XYZ. HCFR's exports are such tables.
package stimuli

import (
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Table is a file's numbers, on the scales that the file has them.
type Table struct {
	Header []string
	// XYZ is nil if the file has none.
	RGB, XYZ [][3]float64
	// Declared says that the file or its user names the kind of device.
	Declared bool
}

const remedy = "give a table that has the codes which the display was sent, or measure it with tristim measure"

// The errors of [Check].
var (
	ErrComputed = errors.New("its R, G and B are not stimuli: they were computed from its X, Y and Z, " +
		"as in HCFR's exports, so a fit would only find that matrix again; " + remedy)
	ErrUnmeasured = errors.New("its cells hold -99999.99, which in HCFR's exports means not measured; " + remedy)
)

// IsMeasured reports whether a value is other than HCFR's mark of an empty cell.
func IsMeasured(value float64) bool { return math.Ceil(value) != -99999 }

// Check fails if RGB is an exact linear function of XYZ, and the table is not one made up for an ideal device.
func Check(t Table) error {
	const fewest = 5
	isMeasured := func(v [3]float64) bool { return IsMeasured(v[1]) }
	hasValue := func(v [3]float64) bool { return isMeasured(v) && v != [3]float64{} }
	if len(t.RGB) > 0 && !isMeasured(t.RGB[0]) && !slices.ContainsFunc(t.RGB, hasValue) {
		return ErrUnmeasured
	}
	var rgb, xyz []float64
	for i := range min(len(t.RGB), len(t.XYZ)) {
		if isMeasured(t.XYZ[i]) {
			rgb = append(rgb, t.RGB[i][:]...)
			xyz = append(xyz, t.XYZ[i][:]...)
		}
	}
	rows := len(rgb) / 3
	if rows < fewest {
		return nil
	}
	toXYZ, exact := linear(mat.NewDense(rows, 3, rgb), mat.NewDense(rows, 3, xyz))
	if !exact {
		return nil
	}
	// A program that converts XYZ keeps its unit, so R = G = B = 1 has Y = 1.
	sameUnit := math.Abs(mat.Sum(toXYZ.ColView(1))-1) < 0.01
	if slices.ContainsFunc(t.Header, isDeltaE) || sameUnit && !t.Declared && !hasFullWhite(t.RGB, slices.Max(rgb)) {
		return ErrComputed
	}
	return nil
}

// linear fits a matrix, and reports whether it is closer than any meter or camera could be.
func linear(from, to *mat.Dense) (*mat.Dense, bool) {
	const rounding = 1e-4
	var matrix, miss mat.Dense
	if matrix.Solve(from, to) != nil {
		return nil, false
	}
	miss.Mul(from, &matrix)
	miss.Sub(&miss, to)
	return &matrix, mat.Norm(&miss, 2) < rounding*mat.Norm(to, 2)
}

// isDeltaE reports whether a column is a calibration program's comparison with its target.
func isDeltaE(name string) bool { return strings.EqualFold(strings.TrimSpace(name), "deltaE") }

func hasFullWhite(rgb [][3]float64, top float64) bool {
	return slices.Contains(rgb, [3]float64{top, top, top})
}
