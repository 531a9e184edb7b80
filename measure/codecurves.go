package measure

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/calib/tone"
)

// codeCurves returns the curves of 256 entries that a longer video LUT was sampled from, for each channel that was.
// Such a LUT's entries lie between the codes, so reading it at the codes would cut the curves' corners. A profile
// would then carry curves that differ from those that were loaded, and that no longer give whole codes.
func codeCurves(lut *tone.Curves) *tone.Curves {
	curves := *lut
	for c, table := range lut {
		if curve, exact := fitCodeCurve(table); exact {
			curves[c] = curve
		}
	}
	return &curves
}

// fitCodeCurve solves for the value at each code by least squares, which needs two entries between two codes.
func fitCodeCurve(table tone.Curve) (curve tone.Curve, exact bool) {
	const (
		codes = 256
		// rounding is twice the step of a video LUT's 16 bits.
		rounding = 2.0 / math.MaxUint16
	)
	if len(table) < 2*codes {
		return nil, false
	}
	normal := mat.NewTridiag(codes, nil, nil, nil)
	add := func(i, j int, v float64) { normal.SetBand(i, j, normal.At(i, j)+v) }
	sums := make([]float64, codes)
	for entry, v := range table {
		position := float64(entry*(codes-1)) / float64(len(table)-1)
		below := min(int(position), codes-2)
		upper := position - float64(below)
		lower := 1 - upper
		add(below, below, lower*lower)
		add(below, below+1, lower*upper)
		add(below+1, below, lower*upper)
		add(below+1, below+1, upper*upper)
		sums[below] += lower * v
		sums[below+1] += upper * v
	}
	var solved mat.VecDense
	if normal.SolveVecTo(&solved, false, mat.NewVecDense(codes, sums)) != nil {
		return nil, false
	}
	for code := range codes {
		curve = append(curve, min(max(math.Round(solved.AtVec(code)*math.MaxUint16)/math.MaxUint16, 0), 1))
	}
	for entry, v := range tone.Sample(len(table), curve.At) {
		if math.Abs(v-table[entry]) > rounding {
			return nil, false
		}
	}
	return curve, true
}
