package report_test

import (
	"math"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

// An sRGB camera at gamma 2.4, with twice the gain in red, in light that falls to a half.
func TestACamerasMatrixAndPage(t *testing.T) {
	const markup = `<script>alert("x")</script>`
	page := report.Camera{Report: report.Report{Title: markup, Notes: []string{markup}}, Warnings: []string{markup}}
	for i, light := range patterns.Grid(3) {
		shade := 0.2 + 0.2*float64(i%5)/4
		rgb := colour.RGB{
			math.Pow(2*shade*light[0], 1/2.4), math.Pow(shade*light[1], 1/2.4), math.Pow(shade*light[2], 1/2.4),
		}
		sample := calib.Sample{RGB: rgb, XYZ: colour.SRGB().Matrix(colour.D65()).Apply(light)}
		page.Samples = append(page.Samples, sample)
		page.Patches = append(page.Patches, report.Patch{Name: markup, Sample: sample})
	}
	var err error
	page.Model, page.Validation, err = calib.Validate(t.Context(), page.Samples, calib.Options{
		Method: "gamma-angle",
		Device: calib.Camera,
		White:  colour.D65(),
	})
	testenv.Must(t, err)
	m := report.NewMatrix(page.Model)
	page.Matrix = m
	if math.Abs(m.Gamma-2.4) > 0.01 || !testenv.Near(m.Balance, [3]float64{0.5, 1, 1}, 0.005) ||
		!testenv.Near(m.ToSRGB[0], [3]float64{1, 0, 0}, 0.005) {
		t.Errorf("got %+v", m)
	}
	var html strings.Builder
	testenv.Must(t, page.WriteHTML(&html))
	if text := html.String(); strings.Contains(text, "<script") || strings.Contains(text, "ZgotmplZ") ||
		strings.Count(text, `class="halves"`) != 27 {
		t.Error("the page has markup from a user, a value that was refused, or a swatch missing")
	}
}
