package report

import (
	_ "embed" // the page
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
)

// Camera is a characterised camera. The Report's Figures are not used.
type Camera struct {
	Report
	Matrix   *Matrix
	Warnings []string
	// Patches are the chart's, or else the rows of a file, which have no centres.
	Patches []Patch
	// Preview is a JPEG of what was sampled, or nil.
	Preview []byte
}

// Patch is one colour of a camera's report.
type Patch struct {
	Name   string
	Centre [2]float64
	calib.Sample
	// LeftOut says why it was not fitted, if it was not.
	LeftOut string
}

//go:embed camera.html
var cameraSource string

var cameraPage = template.Must(template.Must(page.Clone()).New("camera").Parse(cameraSource))

type swatch struct {
	Name, LeftOut    string
	Place            template.CSS
	Reference, Model template.CSS
	Lab              colour.Lab
	// Tried says that Model and DeltaE come from a fit that never saw the patch.
	Tried  bool
	DeltaE float64
}

type cameraView struct {
	*Camera
	Errors          template.HTML
	Picture         template.URL
	Swatches, Worst []swatch
	Columns         int
}

// WriteHTML writes the page.
func (c *Camera) WriteHTML(w io.Writer) (err error) {
	const mostSwatches, worst = 1000, 8
	v := cameraView{Camera: c}
	v.Swatches, v.Columns = c.swatches()
	if len(c.Validation.Trials) > 0 {
		if v.Errors, err = c.errorChart().inline(); err != nil {
			return fmt.Errorf("cannot draw the report: %w", err)
		}
	}
	v.Worst = slices.DeleteFunc(slices.Clone(v.Swatches), func(s swatch) bool { return !s.Tried })
	slices.SortStableFunc(v.Worst, func(a, b swatch) int { return int(1e6 * (b.DeltaE - a.DeltaE)) })
	v.Swatches = v.Swatches[:min(len(v.Swatches), mostSwatches)]
	v.Worst = v.Worst[:min(len(v.Worst), worst)]
	if c.Preview != nil {
		//nolint:gosec // base64 holds no markup
		v.Picture = template.URL("data:image/jpeg;base64," + base64.StdEncoding.EncodeToString(c.Preview))
	}
	return cameraPage.Execute(w, v)
}

// swatches are laid out as the chart is, where that is known.
func (c *Camera) swatches() (all []swatch, columns int) {
	white := c.Model.White()
	fromXYZ, _ := colour.SRGB().Matrix(colour.D65()).Inverse()
	toSRGB := fromXYZ.Mul(colour.Bradford(white, colour.D65()))
	curve := tone.Sample(256, tone.SRGB)
	paint := func(xyz colour.XYZ) template.CSS {
		rgb := toSRGB.Apply(xyz)
		code := func(channel int) float64 { return 255 * curve.Invert(rgb[channel]) }
		css := fmt.Sprintf("rgb(%.0f, %.0f, %.0f)", code(0), code(1), code(2))
		return template.CSS(css) //nolint:gosec // made of numbers
	}
	predictions := map[colour.RGB]colour.XYZ{}
	for _, t := range c.Validation.Trials {
		predictions[t.RGB] = t.Predicted
	}
	var lines [2][]float64
	for axis := range lines {
		for _, p := range c.Patches {
			lines[axis] = append(lines[axis], p.Centre[axis])
		}
		slices.Sort(lines[axis])
		lines[axis] = slices.Compact(lines[axis])
	}
	for _, p := range c.Patches {
		predicted, tried := predictions[p.RGB]
		if tried = tried && p.LeftOut == ""; !tried {
			predicted = c.Model.XYZ(p.RGB)
		}
		s := swatch{
			Name:      p.Name,
			LeftOut:   p.LeftOut,
			Reference: paint(p.XYZ),
			Model:     paint(predicted),
			Lab:       p.XYZ.Lab(white),
			Tried:     tried,
		}
		s.DeltaE = colour.DeltaE2000(s.Lab, predicted.Lab(white))
		if len(lines[0]) > 1 {
			row := 1 + slices.Index(lines[1], p.Centre[1])
			column := 1 + slices.Index(lines[0], p.Centre[0])
			s.Place = template.CSS(fmt.Sprintf("grid-area: %d / %d", row, column)) //nolint:gosec // made of numbers
		}
		all = append(all, s)
	}
	if columns = len(lines[0]); columns < 2 {
		columns = min(int(math.Ceil(math.Sqrt(1.5*float64(len(all))))), 24)
	}
	return all, columns
}

// Dense reports whether the swatches are too small for their names.
func (v cameraView) Dense() bool {
	return v.Columns > 14 ||
		slices.ContainsFunc(v.Swatches, func(s swatch) bool { return v.Columns*len(strings.TrimSpace(s.Name)) > 90 })
}
