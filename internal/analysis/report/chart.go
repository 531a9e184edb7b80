package report

import (
	"errors"
	"html/template"
	"image/color"
	"io"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

var (
	ink   = color.Gray{Y: 0x22}
	faint = color.Gray{Y: 0x77}
	rule  = color.Gray{Y: 0xe2}
	red   = color.RGBA{R: 0xc8, G: 0x3c, B: 0x32, A: 0xff}
	green = color.RGBA{R: 0x2e, G: 0x8b, B: 0x4f, A: 0xff}
	blue  = color.RGBA{R: 0x33, G: 0x62, B: 0xc4, A: 0xff}
	amber = color.RGBA{R: 0xc2, G: 0x85, B: 0x1a, A: 0xff}

	dashed = []vg.Length{4, 3}
	dotted = []vg.Length{1, 2}
)

// chart is a plot in the report's style, which keeps its errors until it is drawn.
type chart struct {
	*plot.Plot
	height vg.Length
	err    error
}

const chartWidth = 330

func newChart(across, up string, height vg.Length) *chart {
	c := &chart{Plot: plot.New(), height: height}
	c.X.Label.Text, c.Y.Label.Text = across, up
	for _, style := range []*text.Style{
		&c.X.Label.TextStyle, &c.Y.Label.TextStyle, &c.X.Tick.Label, &c.Y.Tick.Label, &c.Legend.TextStyle,
	} {
		style.Font.Variant = "Sans"
		style.Font.Size = 9
		style.Color = ink
	}
	for _, axis := range []*plot.Axis{&c.X, &c.Y} {
		axis.Padding = 0
		axis.Label.Padding = 5
		axis.Tick.Length = 4
		axis.Color = faint
		axis.Tick.Color = faint
	}
	// Names go to the right of their lines, so a reader's wider font overlaps nothing.
	c.Legend.Top = true
	c.Legend.Left = true
	c.Legend.XOffs = 195
	c.Legend.ThumbnailWidth = 18
	c.Legend.Padding = 2
	grid := plotter.NewGrid()
	grid.Vertical.Color = rule
	grid.Horizontal.Color = rule
	c.Add(grid)
	return c
}

// line draws the points, and names them in the legend unless the name is empty.
func (c *chart) line(name string, points plotter.XYs, pen color.Color, dashes []vg.Length) {
	l, err := plotter.NewLine(points)
	c.err = errors.Join(c.err, err)
	if err != nil {
		return
	}
	l.Color = pen
	l.Dashes = dashes
	l.Width = 1.1
	c.Add(l)
	if name != "" {
		c.Legend.Add(name, l)
	}
}

func (c *chart) marks(name string, points plotter.XYs, pen color.Color, shape draw.GlyphDrawer, radius vg.Length) {
	s, err := plotter.NewScatter(points)
	c.err = errors.Join(c.err, err)
	if err != nil {
		return
	}
	s.Color = pen
	s.Shape = shape
	s.Radius = radius
	c.Add(s)
	if name != "" {
		c.Legend.Add(name, s)
	}
}

// ticks marks an axis at each multiple of step from low to high.
func ticks(axis *plot.Axis, low, high, step float64) {
	axis.Min, axis.Max = low, high
	var marks plot.ConstantTicks
	for i := math.Ceil(low/step - 1e-9); i*step <= high+1e-9; i++ {
		marks = append(marks, plot.Tick{
			Value: min(max(i*step, low), high),
			Label: strconv.FormatFloat(i*step+0, 'g', 4, 64),
		})
	}
	axis.Tick.Marker = marks
}

// write draws the chart as a file of its own.
func (c *chart) write(w io.Writer, format string) error {
	if c.err != nil {
		return c.err
	}
	drawing, err := c.WriterTo(520, c.height, format)
	if err == nil {
		_, err = drawing.WriteTo(w)
	}
	return err
}

// inline returns SVG for a page. None of a chart's text comes from a user.
func (c *chart) inline() (template.HTML, error) {
	if c.err != nil {
		return "", c.err
	}
	canvas := vgsvg.New(chartWidth, c.height)
	c.Draw(draw.Crop(draw.New(canvas), 0, -4, 0, -4))
	var svg strings.Builder
	if _, err := canvas.WriteTo(&svg); err != nil {
		return "", err
	}
	_, element, _ := strings.Cut(svg.String(), "<svg")
	element = strings.ReplaceAll(element, "<image ", `<image preserveAspectRatio="none" `)
	return template.HTML(`<svg role="img"` + element), nil //nolint:gosec // drawn here, from numbers
}
