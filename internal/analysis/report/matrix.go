package report

import (
	"fmt"
	"math"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
)

// Matrix is a camera's colour matrix, in the forms that other programs take.
type Matrix struct {
	// Method names the model that the matrix comes from.
	Method string `json:"method"`
	// Gamma is the power to raise RGB to first. It is 1 for linear values.
	Gamma float64 `json:"gamma"`
	// ToXYZ gives XYZ under the chart's light, with a perfect white at Y = 1.
	ToXYZ colour.Matrix `json:"to_xyz"`
	// Balance makes white neutral, with green at 1. ToSRGB then gives linear sRGB, and its rows sum to 1.
	Balance colour.RGB    `json:"white_balance"`
	ToSRGB  colour.Matrix `json:"balanced_to_srgb"`
}

// NewMatrix extracts the matrix from a model that is a power law and a matrix. It returns nil if no
// white balance gives white.
func NewMatrix(model *calib.Model) *Matrix {
	white := model.White().Scale(1 / model.White().Y())
	var columns colour.Matrix
	for c := range columns {
		var full colour.RGB
		full[c] = 1
		columns[c] = model.XYZ(full).Scale(1 / model.White().Y())
	}
	gamma := math.Log2(model.XYZ(colour.Grey(1)).Y() / model.XYZ(colour.Grey(0.5)).Y())
	m := &Matrix{Method: model.Method().Name, Gamma: math.Round(1e4*gamma) / 1e4, ToXYZ: columns.Transpose()}
	inverse, ok := m.ToXYZ.Inverse()
	neutral := inverse.Apply(white)
	if !ok || !(min(neutral[0], neutral[1], neutral[2], gamma) > 0) {
		return nil
	}
	fromXYZ, _ := colour.SRGB().Matrix(colour.D65()).Inverse()
	m.Balance = colour.RGB{neutral[1] / neutral[0], 1, neutral[1] / neutral[2]}
	m.ToSRGB = fromXYZ.Mul(colour.Bradford(white, colour.D65())).Mul(m.ToXYZ).Mul(colour.Diagonal(neutral))
	return m
}

// Facts sets the matrices out a row to a line.
func (m *Matrix) Facts() (facts []Fact) {
	add := func(name string, rows ...[3]float64) {
		for _, row := range rows {
			facts = append(facts, Fact{name, fmt.Sprintf("%8.4f %8.4f %8.4f", row[0], row[1], row[2])})
			name = ""
		}
	}
	if m.Gamma != 1 {
		facts = append(facts, Fact{"Gamma", fmt.Sprintf("%.3f, before the matrix", m.Gamma)})
	}
	add("Matrix to XYZ", m.ToXYZ[:]...)
	add("White balance", m.Balance)
	add("Then to sRGB", m.ToSRGB[:]...)
	return facts
}
