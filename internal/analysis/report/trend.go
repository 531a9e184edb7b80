package report

import (
	"html/template"
	"math"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/tristim/tristim/calib/colour"
)

// Moment is a display's state at one time. White and DeltaE are nil if they are not known.
type Moment struct {
	Time               time.Time
	Luminance          float64
	White              *colour.Chromaticity
	DeltaE             *float64
	Failed, Calibrated bool
}

// Trend is one chart of a display's history.
type Trend struct {
	Title string
	SVG   template.HTML
}

// Trends charts a history, the oldest first, leaving out what has under two points.
func Trends(history []Moment) (trends []Trend, err error) {
	ofWhite := func(pick func(Moment) float64) func(Moment) (float64, bool) {
		return func(m Moment) (float64, bool) {
			if m.White == nil {
				return 0, false
			}
			return pick(m), true
		}
	}
	for _, series := range []struct {
		title string
		// leastSpan keeps noise from filling a chart.
		leastSpan float64
		value     func(Moment) (float64, bool)
	}{
		{"Luminance, cd/m²", 4, ofWhite(func(m Moment) float64 { return m.Luminance })},
		{"Mean error of the profile, ΔE00", 0.4, func(m Moment) (float64, bool) {
			if m.DeltaE == nil {
				return 0, false
			}
			return *m.DeltaE, true
		}},
		{"White, x", 0.004, ofWhite(func(m Moment) float64 { return m.White.X })},
		{"White, y", 0.004, ofWhite(func(m Moment) float64 { return m.White.Y })},
	} {
		if c := trendChart(history, series.leastSpan, series.value); c != nil {
			svg, err := c.inline()
			if err != nil {
				return nil, err
			}
			trends = append(trends, Trend{series.title, svg})
		}
	}
	return trends, nil
}

func trendChart(history []Moment, leastSpan float64, value func(Moment) (float64, bool)) *chart {
	const believable = 1e6 // a hub charts whatever a station sent
	var all, failed, calibrated plotter.XYs
	for _, m := range history {
		if v, known := value(m); known && v >= 0 && v < believable {
			point := plotter.XY{X: float64(m.Time.Unix()), Y: v}
			all = append(all, point)
			if m.Failed {
				failed = append(failed, point)
			} else if m.Calibrated {
				calibrated = append(calibrated, point)
			}
		}
	}
	if len(all) < 2 {
		return nil
	}
	c := newChart("", "", 150)
	c.line("", all, ink, nil)
	c.marks("", calibrated, ink, draw.RingGlyph{}, 3)
	c.marks("", failed, red, draw.CircleGlyph{}, 2.5)
	first, last, low, high := plotter.XYRange(all)
	margin := max(leastSpan-(high-low), 0) / 2
	step := roundStep((high - low + 2*margin) / 4)
	ticks(&c.Y, max(step*math.Floor((low-margin)/step), 0), step*math.Ceil((high+margin)/step), step)

	const marks = 4
	span := max(last-first, 60)
	layout := "2 Jan 15:04"
	if span > 7*24*3600 {
		layout = "2 Jan 06"
	}
	var dates plot.ConstantTicks
	for i := range marks {
		at := first + span*(float64(i)+0.5)/marks
		dates = append(dates, plot.Tick{Value: at, Label: time.Unix(int64(at), 0).Format(layout)})
	}
	c.X.Min = first - span/50
	c.X.Max = first + span*1.02
	c.X.Tick.Marker = dates
	return c
}
