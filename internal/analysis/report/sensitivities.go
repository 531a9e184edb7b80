package report

import (
	"image/color"
	"io"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/tristim/tristim/calib/spectral"
)

// WriteSensitivities draws a camera's curves, as "svg", "png" or "pdf".
func WriteSensitivities(w io.Writer, format string, curves spectral.Sensitivities) error {
	c := newChart("Wavelength (nm)", "Relative sensitivity", 300)
	all := slices.Concat(curves[0].Values, curves[1].Values, curves[2].Values)
	peak := max(slices.Max(all), -slices.Min(all), 1e-300)
	for channel, pen := range []color.Color{red, green, blue} {
		var points plotter.XYs
		for i, v := range curves[channel].Values {
			points = append(points, plotter.XY{X: curves[channel].Wavelength(i), Y: v / peak})
		}
		c.line([]string{"Red", "Green", "Blue"}[channel], points, pen, nil)
	}
	c.Legend.XOffs = 410
	ticks(&c.X, curves[0].First, curves[0].Last, 50)
	ticks(&c.Y, min(slices.Min(all)/peak, 0), 1.04, 0.2)
	return c.write(w, format)
}
