// Package grade judges a finished picture of a chart, through its embedded profile, against the limits on colour and
// tone that standards for digitising set. The standards also limit noise, sharpness and evenness, which are not judged.
package grade

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/format/picture"
)

// greyChroma is the chroma below which a reference colour counts as a grey.
const greyChroma = 5

// Verdict is how a picture compares with one level of a standard.
type Verdict struct {
	Run       int64  `json:"run,omitempty"`
	Simulated bool   `json:"simulated,omitempty"`
	Standard  string `json:"standard"`
	Pass      bool   `json:"pass"`

	Criteria []calibration.Criterion `json:"checks"`
	Patches  []report.GradedPatch    `json:"patches"`
	Warnings []string                `json:"warnings"`
	Notes    []string                `json:"notes"`
	Files    []string                `json:"files"`
	// Facts say what was photographed.
	Facts []report.Fact `json:"-"`
}

// Judge compares every patch that has a reference colour, whether or not a fit would leave it out.
func Judge(r *capture.Result, source picture.Metadata, tolerance string) (*Verdict, error) {
	l, err := findTolerance(tolerance)
	if err != nil {
		return nil, err
	}
	v := &Verdict{Standard: l.name, Pass: true, Warnings: r.Quality.Warnings, Files: []string{}}
	profile, err := v.profileOf(r, source)
	if err != nil {
		return nil, err
	}
	toD50 := colour.Bradford(r.White, colour.D50())
	for i, p := range r.Patches {
		if r.Surfaces[i].Known() {
			reference := colour.XYZ(toD50.Apply(p.XYZ)).Lab(colour.D50())
			measured := profile.XYZ(p.RGB).Lab(colour.D50())
			v.Patches = append(v.Patches, report.GradedPatch{
				Name: p.Name, Reference: reference, Measured: measured, DeltaE: colour.DeltaE2000(reference, measured),
			})
		}
	}
	greys := slices.DeleteFunc(slices.Clone(v.Patches), func(p report.GradedPatch) bool {
		return p.Reference.Chroma() >= greyChroma || p.Reference[0] < l.darkestGrey
	})
	if len(greys) == 0 {
		return nil, fmt.Errorf("%s has no greys to judge tone and white balance by; use a chart that has", r.Chart)
	}
	v.judgeGreys(greys, l)
	v.judgeHighlights(greys, l)
	v.judgeColours(l)
	v.Notes = append(v.Notes, "only colour and tone are judged, so this is no certification: "+
		"the standard also limits noise, sharpness and evenness")
	return v, nil
}

func (v *Verdict) profileOf(r *capture.Result, source picture.Metadata) (*icc.Display, error) {
	embedded := source.Profile
	if embedded == nil && r.Linear {
		return nil, errors.New("the picture is raw, and only a finished one can be judged; " +
			"export it from your raw converter with its profile embedded, or have the camera write a JPEG")
	}
	if embedded == nil {
		embedded = picture.SRGBProfile()
		if !source.SRGB {
			v.Notes = append(v.Notes, "the picture has no embedded profile, so it is taken as sRGB")
		}
	}
	profile, err := icc.ReadRGB(embedded)
	if err != nil {
		return nil, fmt.Errorf("the picture's embedded profile cannot be used: %w", err)
	}
	return profile, nil
}

func (v *Verdict) add(l limits, key, title, unit string, value, limit float64) {
	pass := limit == 0 || value < limit || value == limit && !l.belowLimitToPass
	v.Criteria = append(v.Criteria,
		calibration.Criterion{Key: key, Title: title, Unit: unit, Value: value, Limit: limit, Pass: pass})
	v.Pass = v.Pass && pass
}

func (v *Verdict) judgeGreys(greys []report.GradedPatch, l limits) {
	var plain, weighted, tint float64
	for _, p := range greys {
		want := p.Reference
		got := p.Measured
		plain = max(plain, math.Abs(got[0]-want[0]))
		weighted = max(weighted, colour.DeltaE2000(colour.Lab{want[0]}, colour.Lab{got[0]}))
		tint = max(tint, colour.DeltaE2000(want, colour.Lab{want[0], got[1], got[2]}))
	}
	v.add(l, "grey", "White balance, worst grey", "ΔE00", tint, l.tint)
	if l.weightedTone {
		v.add(l, "tone", "Tone, worst grey", "ΔE00", weighted, l.tone)
	} else {
		v.add(l, "tone", "Tone, worst grey", "ΔL*", plain, l.tone)
	}
}

// judgeHighlights compares the step in L* from the lightest grey to the grey that is nearest to 10 below it.
func (v *Verdict) judgeHighlights(greys []report.GradedPatch, l limits) {
	const highlight, step, leeway = 88, 10, 6
	top := slices.MaxFunc(greys, func(a, b report.GradedPatch) int {
		return cmp.Compare(a.Reference[0], b.Reference[0])
	})
	away := func(p report.GradedPatch) float64 { return math.Abs(top.Reference[0] - step - p.Reference[0]) }
	next := slices.MinFunc(greys, func(a, b report.GradedPatch) int { return cmp.Compare(away(a), away(b)) })
	if top.Reference[0] < highlight || away(next) > leeway {
		v.Notes = append(v.Notes, "the gain in the highlights is not judged, as the chart lacks two such greys")
		return
	}
	gain := 100 * (top.Measured[0] - next.Measured[0]) / (top.Reference[0] - next.Reference[0])
	if gain < 100 {
		v.add(l, "gain", "Gain in the highlights, too low by", "%", 100-gain, l.gainLoss)
	} else {
		v.add(l, "gain", "Gain in the highlights, too high by", "%", gain-100, l.gainExcess)
	}
}

func (v *Verdict) judgeColours(l limits) {
	var errors []float64
	for _, p := range v.Patches {
		errors = append(errors, p.DeltaE)
	}
	slices.Sort(errors)
	v.add(l, "mean", "Colours, mean", "ΔE00", stat.Mean(errors, nil), l.mean)
	v.add(l, "max", "Colours, worst", "ΔE00", slices.Max(errors), l.worst)
	if l.p90 > 0 {
		v.add(l, "p90", "Colours, 90th percentile", "ΔE00", stat.Quantile(0.9, stat.Empirical, errors, nil), l.p90)
	}
}

// Assessment returns the verdict in the form that stores and pages have for a display's.
func (v *Verdict) Assessment() *calibration.Assessment {
	return &calibration.Assessment{Pass: v.Pass, Criteria: v.Criteria, Greys: []calibration.Grey{}}
}

// WriteHTML writes the report.
func (v *Verdict) WriteHTML(w io.Writer) error {
	page := report.Grading{
		Standard:  v.Standard,
		Created:   time.Now(),
		Simulated: v.Simulated,
		Result:    v.Assessment(),
		Patches:   v.Patches,
		Facts:     v.Facts,
		Warnings:  v.Warnings,
		Notes:     v.Notes,
	}
	return page.WriteHTML(w)
}
