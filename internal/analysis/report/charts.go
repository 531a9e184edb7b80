package report

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/calib/tone"
)

const diagramWidth, diagramHeight = 0.8, 0.9

func (r *Report) chromaticityChart() *chart {
	c := newChart("x", "y", 350)
	var locus plotter.XYs
	for nm := 380.0; nm <= 700; nm += 5 {
		locus = append(locus, plotter.XY(spectral.Observer(nm).Chromaticity()))
	}
	locus = append(locus, locus[0])
	triangle := func(p colour.Primaries) plotter.XYs {
		return plotter.XYs{plotter.XY(p[0]), plotter.XY(p[1]), plotter.XY(p[2]), plotter.XY(p[0])}
	}
	c.Add(plotter.NewImage(horseshoe(locus), 0, 0, diagramWidth, diagramHeight))
	c.line("", locus, faint, nil)
	c.line("This display", triangle(r.Figures.Primaries), ink, nil)
	c.line("sRGB", triangle(colour.SRGB()), ink, dashed)
	c.line("P3", triangle(colour.P3()), ink, dotted)
	c.marks("White", plotter.XYs{plotter.XY(r.Figures.White)}, ink, draw.CircleGlyph{}, 1.6)
	c.marks("D65", plotter.XYs{plotter.XY(colour.D65().Chromaticity())}, faint, draw.PlusGlyph{}, 4.5)
	ticks(&c.X, 0, diagramWidth, 0.1)
	ticks(&c.Y, 0, diagramHeight, 0.1)
	return c
}

// horseshoe fills the locus with pale hues, as a guide and not as data.
func horseshoe(locus plotter.XYs) image.Image {
	const pixels = 300 // to a unit of x or y
	picture := image.NewNRGBA(image.Rect(0, 0, diagramWidth*pixels, diagramHeight*pixels))
	toRGB, _ := colour.SRGB().Matrix(colour.D65()).Inverse()
	for row := range picture.Rect.Dy() {
		y := diagramHeight - (float64(row)+0.5)/pixels
		left := 1.0
		right := 0.0
		for i, p := range locus[1:] {
			if q := locus[i]; (p.Y > y) != (q.Y > y) {
				x := p.X + (q.X-p.X)*(y-p.Y)/(q.Y-p.Y)
				left = min(left, x)
				right = max(right, x)
			}
		}
		for column := int(math.Round(left * pixels)); float64(column)+0.5 < right*pixels; column++ {
			rgb := toRGB.Apply(colour.Chromaticity{X: (float64(column) + 0.5) / pixels, Y: y}.XYZ(1))
			low := min(slices.Min(rgb[:]), 0)
			high := slices.Max(rgb[:])
			pale := func(v float64) uint8 { return uint8(150 + 105*math.Pow((v-low)/(high-low), 0.8)) }
			picture.SetNRGBA(column, row, color.NRGBA{R: pale(rgb[0]), G: pale(rgb[1]), B: pale(rgb[2]), A: 0xff})
		}
	}
	return picture
}

// trace samples a function at every fifth 8-bit code, against the input in percent.
func trace(f func(v float64) float64) plotter.XYs {
	var points plotter.XYs
	for code := 0.0; code <= 255; code += 5 {
		points = append(points, plotter.XY{X: code / 2.55, Y: f(code / 255)})
	}
	return points
}

// toneChart uses lightness, on which the shadows are as easy to judge as the rest.
func (r *Report) toneChart() *chart {
	c := newChart("Input (%)", "Lightness L*, each curve scaled to its own top", 350)
	c.Legend.XOffs = 8
	black := r.Model.XYZ(colour.Grey(0)).Y()
	c.line("sRGB", trace(func(v float64) float64 { return colour.Lightness(tone.SRGB(v)) }), faint, dashed)
	for _, ramp := range []struct {
		name string
		full colour.XYZ
		pen  color.Color
	}{
		{"Red", colour.XYZ{1, 0, 0}, red},
		{"Green", colour.XYZ{0, 1, 0}, green},
		{"Blue", colour.XYZ{0, 0, 1}, blue},
		{"Grey", colour.XYZ{1, 1, 1}, ink},
	} {
		light := func(v float64) float64 { return r.Model.XYZ(colour.RGB(ramp.full.Scale(v))).Y() - black }
		c.line(ramp.name, trace(func(v float64) float64 { return colour.Lightness(light(v) / max(light(1), 1e-9)) }),
			ramp.pen, nil)
	}
	ticks(&c.X, 0, 100, 20)
	ticks(&c.Y, 0, 100, 20)
	return c
}

func (r *Report) greyChart() *chart {
	c := newChart("Input (%)", "Tint against white", 210)
	c.Legend.XOffs = 180
	widest := 2.0
	for i, pen := range []color.Color{red, blue} {
		points := trace(func(v float64) float64 { return r.Model.XYZ(colour.Grey(v)).Lab(r.Model.White())[i+1] })
		for _, p := range points {
			widest = max(widest, math.Abs(p.Y))
		}
		c.line([]string{"a* (green to red)", "b* (blue to yellow)"}[i], points, pen, nil)
	}
	step := roundStep(widest / 2)
	ticks(&c.X, 0, 100, 20)
	ticks(&c.Y, -2*step, 2*step, step)
	return c
}

func (r *Report) errorChart() *chart {
	const bins = 25
	c := newChart("ΔE00", "Colours", 210)
	errors := r.Validation.DeltaE()
	step := roundStep(max(slices.Max(errors), 0.05) / 5)
	histogram := &plotter.Histogram{
		Width:     5 * step / bins,
		FillColor: color.Gray{Y: 0x88},
		LineStyle: draw.LineStyle{Color: color.White, Width: 0.7},
	}
	for i := range bins {
		histogram.Bins = append(histogram.Bins, plotter.HistogramBin{
			Min: float64(i) * histogram.Width,
			Max: float64(i+1) * histogram.Width,
		})
	}
	tallest := 4.0
	for _, e := range errors {
		bin := &histogram.Bins[min(max(int(e/histogram.Width), 0), bins-1)]
		bin.Weight++
		tallest = max(tallest, bin.Weight)
	}
	c.Add(histogram)
	count := roundStep(tallest / 4)
	top := count * math.Ceil(tallest/count)
	mean := r.Validation.Errors().DeltaE.Mean
	c.line(fmt.Sprintf("Mean %.2f", mean), plotter.XYs{{X: mean}, {X: mean, Y: top}}, ink, dashed)
	ticks(&c.X, 0, 5*step, step)
	ticks(&c.Y, 0, top, count)
	return c
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that is at least v.
func roundStep(v float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(v)))
	for _, digit := range []float64{1, 2, 5} {
		if digit*decade >= v {
			return digit * decade
		}
	}
	return 10 * decade
}
