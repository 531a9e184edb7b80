package report

import (
	"image/color"
	"io"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

// LearningCurve is how one model's error falls as it is given more rows.
type LearningCurve struct {
	Model string `json:"model"`
	Sizes []int  `json:"sizes"`
	// WorstRMS is the greatest RMS ΔE00 among the random draws of each size.
	WorstRMS []float64 `json:"worst_rms_delta_e00"`
}

// WriteLearningCurves draws figure 1 of Xiong and Funt, as "svg", "png" or "pdf".
func WriteLearningCurves(w io.Writer, format string, curves []LearningCurve) error {
	c := newChart("Training colours", "Worst RMS ΔE00 on the rest", 330)
	pens := []color.Color{ink, red, blue, green, amber, faint}
	dashes := [][]vg.Length{nil, dashed, dotted}
	for i, curve := range curves {
		points := make(plotter.XYs, len(curve.Sizes))
		for k, size := range curve.Sizes {
			points[k] = plotter.XY{X: float64(size), Y: max(curve.WorstRMS[k], 0.001)}
		}
		c.line(curve.Model, points, pens[i%len(pens)], dashes[i/len(pens)%len(dashes)])
	}
	c.X.Max *= 3 // room for the legend
	c.Legend.XOffs = 390
	for _, axis := range []*plot.Axis{&c.X, &c.Y} {
		axis.Scale = plot.LogScale{}
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	return c.write(w, format)
}

func roundTicks(low, high float64) (marks []plot.Tick) {
	for v := roundStep(low); v <= high; v = roundStep(1.5 * v) {
		marks = append(marks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 6, 64)})
	}
	return marks
}
