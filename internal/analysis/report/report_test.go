package report_test

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

// ideal is an sRGB gamut at gamma 2.4 and a contrast of 1000, or with no black.
func ideal(t *testing.T, black float64) *report.Report {
	t.Helper()
	var samples []calib.Sample
	for _, rgb := range patterns.Grid(6) {
		light := colour.RGB{math.Pow(rgb[0], 2.4), math.Pow(rgb[1], 2.4), math.Pow(rgb[2], 2.4)}
		samples = append(samples, calib.Sample{
			RGB: rgb,
			XYZ: colour.D65().Scale(black).Add(colour.SRGB().Matrix(colour.D65().Scale(1 - black)).Apply(light)),
		})
	}
	model, validation, err := calib.Validate(t.Context(), samples, calib.Options{Method: "shaper-matrix"})
	testenv.Must(t, err)
	return &report.Report{
		Model:      model,
		Samples:    samples,
		Validation: validation,
		Figures:    report.NewFigures(model, samples, 120),
	}
}

func TestFiguresOfAKnownDisplay(t *testing.T) {
	dark := ideal(t, 0).Figures
	lit := ideal(t, 0.001).Figures
	// sRGB's triangle has an area of 0.11205, P3's 0.1520 and Rec. 2020's 0.21187.
	for name, c := range map[string][3]float64{
		"kelvin":      {lit.Kelvin, 6504, 10},
		"gamma":       {lit.Gamma, 2.4, 0.005},
		"contrast":    {lit.Contrast, 1000, 1e-6},
		"black":       {lit.Black, 0.12, 1e-9},
		"no contrast": {dark.Contrast, 0, 0},
		"sRGB":        {dark.Coverage.SRGB, 1, 1e-6},
		"P3":          {dark.Coverage.P3, 0.7372, 1e-3},
		"2020":        {dark.Coverage.Rec2020, 0.5289, 1e-3},
	} {
		if !(math.Abs(c[0]-c[1]) <= c[2]) {
			t.Errorf("%s is %v, want %v", name, c[0], c[1])
		}
	}
}

func TestThePageStandsAloneAndKeepsTextAsText(t *testing.T) {
	const markup = `<script>alert("x")</script>`
	r := ideal(t, 0)
	r.Title = markup
	r.Notes = []string{markup}
	r.Facts = []report.Fact{{Name: markup, Value: markup}}
	var page strings.Builder
	testenv.Must(t, r.WriteHTML(&page))
	html := page.String()
	if strings.Contains(html, "<script") || strings.Count(html, "&lt;script&gt;") != 5 ||
		strings.Count(html, "<svg") != 4 || regexp.MustCompile(`NaN[ ,<]|ZgotmplZ`).MatchString(html) {
		t.Error("the page has markup from a user, a chart missing, or a value that is no number")
	}
	for _, reference := range regexp.MustCompile(`(?:href|src)="([^"]{0,20})`).FindAllStringSubmatch(html, -1) {
		if !strings.HasPrefix(reference[1], "data:") {
			t.Errorf("the page needs %s", reference[1])
		}
	}
}
