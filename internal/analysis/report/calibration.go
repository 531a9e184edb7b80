package report

import (
	"cmp"
	_ "embed" // the page
	"fmt"
	"html/template"
	"image/color"
	"io"
	"math"
	"slices"
	"time"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/measure"
)

// Verification is the report on a display against its target, after a calibration or on its own.
type Verification struct {
	Title     string
	Created   time.Time
	Simulated bool
	Facts     []Fact
	Notes     []string
	Warnings  []measure.Warning

	Target calibration.TargetSpec
	// Before is nil unless the display was calibrated.
	Before, After *calibration.Assessment
	Curves        *tone.Curves
	Installed     []string
}

//go:embed calibration.html
var verificationSource string

var verificationPage = template.Must(template.Must(page.Clone()).New("verification").Parse(verificationSource))

// Comparison is one criterion, before and after. Either may be missing.
type Comparison struct {
	Title, Unit   string
	Limit         float64
	Before, After *calibration.Criterion
}

// Compare lines up the criteria of two assessments. Before may be nil.
func Compare(before, after *calibration.Assessment) (rows []Comparison) {
	find := func(a *calibration.Assessment, key string) *calibration.Criterion {
		if a != nil {
			if check, made := a.Find(key); made {
				return &check
			}
		}
		return nil
	}
	keys := calibration.CriterionKeys()
	for _, c := range after.Criteria { // a booth has some of its own
		if !slices.Contains(keys, c.Key) {
			keys = append(keys, c.Key)
		}
	}
	for _, key := range keys {
		was := find(before, key)
		now := find(after, key)
		if either := cmp.Or(now, was); either != nil {
			rows = append(rows, Comparison{either.Title, either.Unit, either.Limit, was, now})
		}
	}
	return rows
}

// WriteHTML writes the page.
func (v *Verification) WriteHTML(w io.Writer) error {
	view := struct {
		*Verification
		Rows                  []Comparison
		White                 colour.Chromaticity
		Kelvin, Contrast      float64
		Tint, Tone, VideoCard template.HTML
	}{
		Verification: v,
		Rows:         Compare(v.Before, v.After),
		White:        v.After.White.Chromaticity(),
		Kelvin:       Kelvin(v.After.White),
	}
	if black := v.After.Black.Y(); black > v.After.White.Y()/50_000 {
		view.Contrast = v.After.White.Y() / black
	}
	charts := map[*template.HTML]*chart{}
	if v.After.Greys != nil {
		charts[&view.Tint] = v.greyErrorChart("grey", func(g calibration.Grey) float64 { return g.Tint })
		charts[&view.Tone] = v.greyErrorChart("tone", func(g calibration.Grey) float64 { return g.Tone })
	}
	if v.Curves != nil {
		charts[&view.VideoCard] = v.curvesChart()
	}
	for into, c := range charts {
		var err error
		if *into, err = c.inline(); err != nil {
			return fmt.Errorf("cannot draw the report: %w", err)
		}
	}
	return verificationPage.Execute(w, view)
}

func (v *Verification) greyErrorChart(key string, size func(calibration.Grey) float64) *chart {
	c := newChart("Input (%)", "ΔE00", 210)
	c.Legend.XOffs = 235
	check, _ := v.After.Find(key)
	highest := max(check.Limit, 0.5)
	add := func(name string, a *calibration.Assessment, pen color.Color) {
		var points plotter.XYs
		for _, g := range a.Greys {
			if size(g) > 0 || g.Signal == 1 {
				points, highest = append(points, plotter.XY{X: 100 * g.Signal, Y: size(g)}), max(highest, size(g))
			}
		}
		c.line(name, points, pen, nil)
		c.marks("", points, pen, draw.CircleGlyph{}, 1.6)
	}
	if v.Before != nil && v.Before.Greys != nil {
		add("Before", v.Before, amber)
		add("After", v.After, ink)
	} else {
		add("", v.After, ink)
	}
	if check.Limit > 0 {
		c.line("Limit", plotter.XYs{{Y: check.Limit}, {X: 100, Y: check.Limit}}, faint, dashed)
	}
	step := roundStep(highest / 4)
	ticks(&c.X, 0, 100, 20)
	ticks(&c.Y, 0, step*math.Ceil(1.35*highest/step), step) // with room for the legend
	return c
}

// curvesChart shows the change, as the curves themselves lie almost on one line.
func (v *Verification) curvesChart() *chart {
	c := newChart("Input (%)", "Change, in 8-bit codes", 210)
	low, high := -2.0, 2.0
	for channel, pen := range []color.Color{red, green, blue} {
		points := trace(func(signal float64) float64 { return 255 * (v.Curves[channel].At(signal) - signal) })
		for _, p := range points {
			low = min(low, p.Y)
			high = max(high, p.Y)
		}
		c.line("", points, pen, nil)
	}
	step := roundStep((high - low) / 5)
	ticks(&c.X, 0, 100, 20)
	ticks(&c.Y, step*math.Floor(low/step), step*math.Ceil(high/step), step)
	return c
}
