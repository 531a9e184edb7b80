package report

import (
	_ "embed" // the page
	"html/template"
	"io"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/calibration"
)

// Grading is the report on a finished picture of a chart, against one level of a standard.
type Grading struct {
	Standard        string
	Created         time.Time
	Simulated       bool
	Result          *calibration.Assessment
	Patches         []GradedPatch
	Facts           []Fact
	Warnings, Notes []string
}

// GradedPatch is one patch as its reference has it, and as the picture has it. Both are under D50.
type GradedPatch struct {
	Name      string     `json:"name"`
	Reference colour.Lab `json:"reference_lab"`
	Measured  colour.Lab `json:"measured_lab"`
	DeltaE    float64    `json:"delta_e00"`
}

//go:embed grading.html
var gradingSource string

var gradingPage = template.Must(template.Must(verificationPage.Clone()).New("grading").Parse(gradingSource))

// WriteHTML writes the page.
func (g *Grading) WriteHTML(w io.Writer) error { return gradingPage.Execute(w, g) }
