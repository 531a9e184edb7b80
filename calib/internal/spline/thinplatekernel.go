package spline

import "math"

// thinPlateKernel is U(r) = r² log r, given r². Evaluating a spline is little else, so it
// takes the logarithm from a table and a short series, right to about 1e-15.
// Zero needs no branch: it reads as 2⁻¹⁰²³, whose logarithm is finite.
func thinPlateKernel(r2 float64) float64 {
	const mantissaBits, one = 52, 1023
	bits := math.Float64bits(r2)
	entry := &logTable[bits>>(mantissaBits-logTableBits)%(1<<logTableBits)]
	x := math.Float64frombits(bits%(1<<mantissaBits)|one<<mantissaBits)*entry[0] - 1
	return 0.5 * r2 * (float64(int(bits>>mantissaBits)-one)*math.Ln2 + entry[1] + x + x*x*(x*(1.0/3-x/4)-0.5))
}

const logTableBits = 9

// logTable holds the reciprocal and the logarithm of the middle of each equal
// slice of 1 to 2.
var logTable = func() (table [1 << logTableBits][2]float64) {
	for i := range table {
		middle := 1 + (float64(i)+0.5)/float64(len(table))
		table[i] = [2]float64{1 / middle, math.Log(middle)}
	}
	return table
}()
