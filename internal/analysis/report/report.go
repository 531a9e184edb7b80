// Package report sums up a fit, as figures and as one HTML file that needs no network.
package report

import (
	"cmp"
	_ "embed" // the page
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
)

// Report is a characterised display.
type Report struct {
	Title   string
	Created time.Time
	// Simulated says that no physical display was measured.
	Simulated bool
	// Facts say how the readings were taken, and Notes what happened meanwhile.
	Facts []Fact
	Notes []string
	// Warnings stand at the top of the page.
	Warnings []string

	Figures    Figures
	Model      *calib.Model
	Samples    []calib.Sample
	Validation calib.Validation
}

// Fact is one line of a table.
type Fact struct{ Name, Value string }

var (
	//go:embed report.html
	pageSource string

	page = template.Must(template.New("report").Funcs(template.FuncMap{
		"fixed":   func(decimals int, v float64) string { return fmt.Sprintf("%.*f", decimals, v) },
		"percent": func(v float64) string { return strings.Replace(fmt.Sprintf("%.1f%%", 100*v), "100.0", "100", 1) },
	}).Parse(pageSource))
)

type view struct {
	*Report
	Chromaticity, Tone, Greys, Errors template.HTML
	Worst                             []miss
}

// miss is one held-out colour, for the table of the worst.
type miss struct {
	Codes    string
	Swatch   template.CSS
	Measured colour.Lab
	DeltaE   float64
}

// WriteHTML writes the page.
func (r *Report) WriteHTML(w io.Writer) error {
	v := view{Report: r, Worst: r.worst()}
	charts := map[*template.HTML]func() *chart{
		&v.Chromaticity: r.chromaticityChart,
		&v.Tone:         r.toneChart,
		&v.Greys:        r.greyChart,
	}
	if len(r.Validation.Trials) > 0 {
		charts[&v.Errors] = r.errorChart
	}
	for into, build := range charts {
		var err error
		if *into, err = build().inline(); err != nil {
			return fmt.Errorf("cannot draw the report: %w", err)
		}
	}
	return page.Execute(w, v)
}

func (r *Report) worst() []miss {
	const shown = 5
	var misses []miss
	for i, e := range r.Validation.DeltaE() {
		t := r.Validation.Trials[i]
		codes := fmt.Sprintf("%.0f, %.0f, %.0f", 255*t.RGB[0], 255*t.RGB[1], 255*t.RGB[2])
		swatch := template.CSS("rgb(" + codes + ")") //nolint:gosec // made of numbers
		misses = append(misses, miss{codes, swatch, t.XYZ.Lab(r.Validation.White), e})
	}
	slices.SortStableFunc(misses, func(a, b miss) int { return cmp.Compare(b.DeltaE, a.DeltaE) })
	return misses[:min(shown, len(misses))]
}
