// Package fit goes from readings to a model, and from the model to profiles, 3D LUTs
// and reports. It opens no device and no store.
package fit

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/measure"
)

// Result is a model, and what a user should know about it.
type Result struct {
	Run         int64        `json:"run,omitempty"`
	Simulated   bool         `json:"simulated,omitempty"`
	Device      calib.Device `json:"device"`
	Model       string       `json:"model"`
	Rows        int          `json:"rows"`
	AnyExposure *bool        `json:"any_exposure,omitempty"` // for a camera
	// Matrix is for a camera, and Capture for one whose pictures were read.
	Matrix  *report.Matrix   `json:"matrix,omitempty"`
	Capture *capture.Quality `json:"capture,omitempty"`
	// SecondLight is the same camera under another light, which a DCP holds as well.
	SecondLight *Result `json:"second_light,omitempty"`
	// Figures are for a display.
	Figures *report.Figures `json:"figures,omitempty"`
	// Expected is left out if no rows could be held out.
	Expected *calib.Errors `json:"expected_error,omitempty"`
	// Drift is how far white wandered during a run, in ΔE00.
	Drift    *float64  `json:"drift_delta_e00,omitempty"`
	Outliers []Outlier `json:"outliers"`
	Notes    []string  `json:"notes"`
	Files    []string  `json:"files"`
	// Warnings are what the user should put right, in the display or in the readings.
	Warnings []measure.Warning `json:"warnings,omitempty"`
	// Force lets a model be written although it fails [Result.Check].
	Force bool `json:"-"`

	// readings are those that were fitted, and all has a chart's other patches too.
	readings, all *dataset.Dataset
	// fitted has the index in readings of each sample that the model was given.
	fitted []int
	camera *report.Camera
	// conditions are those of a camera's pictures, if these were read.
	conditions *capture.Conditions
	report     report.Report
}

// Outlier is a row that the fit left out.
type Outlier struct {
	Row    int        `json:"row"` // from 1
	Line   int        `json:"line,omitempty"`
	Name   string     `json:"name,omitempty"`
	RGB    colour.RGB `json:"rgb"`
	DeltaE float64    `json:"delta_e00"` // from the model
	// Stale says that the row holds the light of an earlier patch.
	Stale bool `json:"stale,omitempty"`
}

func (o Outlier) place() string {
	if o.Line > 0 {
		return fmt.Sprintf("row %d (line %d)", o.Row, o.Line)
	}
	return fmt.Sprint("row ", o.Row)
}

func (o Outlier) String() string {
	stale := ""
	if o.Stale {
		stale = "stale, and "
	}
	return fmt.Sprintf("%s, RGB %s, is %s%.1f ΔE00 from what the other rows predict",
		o.place(), spell(o.RGB), stale, o.DeltaE)
}

// optionsFor returns the options with what the readings say of themselves filled in.
func optionsFor(readings *dataset.Dataset, options calib.Options) calib.Options {
	options.Device = readings.Device
	options.White = readings.White
	return options
}

// Fit learns and cross-validates a model. The title names its profile and report.
// A display's model is examined, and one that fails [Result.Check] is still returned, to be reported on.
func Fit(ctx context.Context, readings *dataset.Dataset, title string, options calib.Options) (*Result, error) {
	if readings.Device == calib.Camera {
		return fitCamera(ctx, readings, title, options, false, false)
	}
	o, err := fitDisplay(ctx, readings, title, options)
	if err != nil {
		return nil, err
	}
	o.report.Figures = report.NewFigures(o.report.Model, o.report.Samples, readings.Luminance)
	o.Figures = &o.report.Figures
	o.examine()
	o.Notes = append(o.Notes, limitsOfEstimate(o.report.Samples)...)
	if o.report.Model.Stepped() {
		o.Notes = append(o.Notes,
			"the readings show that the display rounds its input to 8 bits, so the model does too; "+
				"--model shaper-spline is smooth")
	}
	return o, nil
}

// fitDisplay fits again without the rows that the first model shows to be stale or grossly wrong.
func fitDisplay(ctx context.Context, readings *dataset.Dataset, title string, options calib.Options) (*Result, error) {
	o, err := fitRows(ctx, readings, title, options)
	if err != nil {
		return nil, err
	}
	suspects, err := findSuspects(ctx, o.Fitted(), o.report.Samples)
	// If most rows are wrong there is nothing to judge them by, and the model's check says so.
	if err != nil || suspects == nil || 2*len(suspects) > len(readings.Rows) {
		return o, err
	}
	if o, err = fitRows(ctx, readings, title, options, suspects...); err != nil {
		return nil, fmt.Errorf("%d rows are stale or contradict the others, from row %d on, and without them %w",
			len(suspects), suspects[0].index+1, err)
	}
	return o, nil
}

// fitRows fits all the rows but the suspects, which are in order.
func fitRows(
	ctx context.Context, readings *dataset.Dataset, title string, options calib.Options, suspects ...suspect,
) (*Result, error) {
	var samples []calib.Sample
	var fitted []int
	all := readings.Samples()
	for i, ahead := 0, suspects; i < len(all); i++ {
		if len(ahead) > 0 && ahead[0].index == i {
			ahead = ahead[1:]
			continue
		}
		samples = append(samples, all[i])
		fitted = append(fitted, i)
	}
	model, validation, err := calib.Validate(ctx, samples, optionsFor(readings, options))
	if err != nil {
		return nil, err
	}
	o := &Result{
		Device:   model.Device(),
		Model:    model.Method().Name,
		Rows:     len(all),
		Outliers: []Outlier{},
		Notes:    []string{},
		Files:    []string{},
		readings: readings,
		all:      readings,
		fitted:   fitted,
		report: report.Report{
			Title:      title,
			Created:    time.Now(),
			Model:      model,
			Samples:    samples,
			Validation: validation,
		},
	}
	if len(validation.Trials) > 0 {
		o.Expected = new(validation.Errors())
	}
	for _, i := range model.Outliers() {
		suspects = append(suspects, suspect{index: fitted[i]})
	}
	slices.SortFunc(suspects, func(a, b suspect) int { return a.index - b.index })
	for _, s := range suspects {
		row := readings.Rows[s.index]
		o.Outliers = append(o.Outliers, Outlier{
			s.index + 1, row.Line, row.Name, *row.RGB, deltaE(model, *row.XYZ, model.XYZ(*row.RGB)), s.stale,
		})
	}
	return o, nil
}

// limitsOfEstimate returns notes on the colours that the cross-validated error does not cover.
func limitsOfEstimate(samples []calib.Sample) (notes []string) {
	const fewLevels = 10
	levels := map[float64]bool{}
	var mixed, inside bool
	for _, s := range samples {
		low := slices.Min(s.RGB[:])
		high := slices.Max(s.RGB[:])
		middle := s.RGB[0] + s.RGB[1] + s.RGB[2] - low - high
		mixed = mixed || middle > 1e-6 && low < high
		inside = inside || low > 0 && high < 1 && low < high
		levels[s.RGB[1]] = true
	}
	switch {
	case !mixed:
		notes = append(notes,
			"there are only ramps, so mixed colours are inferred and the expected error does not cover them; "+
				"ramps suit the models auto, shaper-spline, shaper-matrix, linear-matrix and gamma-matrix")
	case !inside:
		notes = append(notes, "no mixed colour lies inside the RGB cube, so the expected error covers only its surface")
	}
	if len(levels) < fewLevels {
		notes = append(notes,
			fmt.Sprintf(
				"each channel has only %d levels, so colours between them may be further off than the expected error",
				len(levels)))
	}
	return notes
}

// SetConditions says how the readings were taken, and what happened meanwhile, for the report.
func (o *Result) SetConditions(facts []report.Fact, events []string) {
	o.report.Facts = facts
	o.report.Notes = events
}

// Fitted returns the model itself.
func (o *Result) Fitted() *calib.Model { return o.report.Model }

// Conditions says how the readings were taken, if that is known.
func (o *Result) Conditions() []report.Fact { return o.report.Facts }

// Facts describes the model in a few lines.
func (o *Result) Facts() []report.Fact {
	facts := []report.Fact{{Name: "Model", Value: fmt.Sprintf("%s, from %d rows", o.Model, o.Rows-len(o.Outliers))}}
	if o.AnyExposure != nil {
		holds := "the model holds only at this exposure; --any-exposure picks one that holds at all"
		if *o.AnyExposure {
			holds = "the model holds at other exposures"
		}
		facts = append(facts, report.Fact{Name: "Exposure", Value: holds})
	}
	if white, known := o.Light(); known && o.conditions.Light == "" {
		facts = append(facts, report.Fact{
			Name:  "Light's colour",
			Value: fmt.Sprintf("about %.0f00 K, by the camera's own matrix", report.Kelvin(white)/100),
		})
	}
	expected := "unknown, as there are too few colours to hold any out"
	if e := o.Expected; e != nil {
		expected = fmt.Sprintf("mean %.3f ΔE00, 95%% under %.2f, worst %.2f, on %d held-out colours",
			e.DeltaE.Mean, e.DeltaE.P95, e.DeltaE.Max, e.Trials)
	}
	return append(facts, report.Fact{Name: "Expected error", Value: expected})
}
