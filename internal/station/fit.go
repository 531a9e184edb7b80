package station

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/atomicfile"
	"github.com/tristim/tristim/internal/dataset"
	"github.com/tristim/tristim/internal/report"
)

// Outcome is a model, and what a user should know about it.
type Outcome struct {
	Run         int64        `json:"run,omitempty"`
	Simulated   bool         `json:"simulated,omitempty"`
	Device      calib.Device `json:"device"`
	Model       string       `json:"model"`
	Rows        int          `json:"rows"`
	AnyExposure *bool        `json:"any_exposure,omitempty"` // for a camera
	// Figures are for a display.
	Figures *report.Figures `json:"figures,omitempty"`
	// Expected is left out if no rows could be held out.
	Expected *calib.Errors `json:"expected_error,omitempty"`
	// Drift is how far white wandered during a run, in ΔE00.
	Drift    *float64  `json:"drift,omitempty"`
	Outliers []Outlier `json:"outliers"`
	Notes    []string  `json:"notes"`
	Files    []string  `json:"files"`

	readings *dataset.Dataset
	report   report.Report
}

// Outlier is a row that the fit left out.
type Outlier struct {
	Row    int        `json:"row"` // from 1
	Line   int        `json:"line,omitempty"`
	Name   string     `json:"name,omitempty"`
	RGB    colour.RGB `json:"rgb"`
	DeltaE float64    `json:"delta_e00"` // from the model
}

func (o Outlier) String() string {
	where := fmt.Sprint("row ", o.Row)
	if o.Line > 0 {
		where += fmt.Sprintf(" (line %d)", o.Line)
	}
	return fmt.Sprintf("%s, RGB %.3f %.3f %.3f, is %.1f ΔE00 from what the others suggest", where, o.RGB[0], o.RGB[1], o.RGB[2], o.DeltaE)
}

// FitOptions returns the options with what the readings say of themselves filled in.
func FitOptions(readings *dataset.Dataset, options calib.Options) calib.Options {
	options.Device, options.White = readings.Device, readings.White
	return options
}

// Fit learns and cross-validates a model. The title names its profile and report.
func Fit(ctx context.Context, readings *dataset.Dataset, title string, options calib.Options) (*Outcome, error) {
	samples := readings.Samples()
	model, validation, err := calib.Validate(ctx, samples, FitOptions(readings, options))
	if err != nil {
		return nil, err
	}
	o := &Outcome{
		Device: model.Device(), Model: model.Method().Name, Rows: len(samples), Outliers: []Outlier{}, Notes: []string{}, Files: []string{}, readings: readings,
		report: report.Report{Title: title, Created: time.Now(), Model: model, Samples: samples, Validation: validation},
	}
	if len(validation.Trials) > 0 {
		o.Expected = new(validation.Errors())
	}
	for _, i := range model.Outliers() {
		s, white := samples[i], model.White()
		o.Outliers = append(o.Outliers, Outlier{i + 1, readings.Rows[i].Line, readings.Rows[i].Name, s.RGB, colour.DeltaE2000(s.XYZ.Lab(white), model.XYZ(s.RGB).Lab(white))})
	}
	if o.Device == calib.Camera {
		o.AnyExposure = new(model.Method().AnyExposure)
		return o, nil
	}
	o.report.Figures = report.NewFigures(model, samples, readings.Luminance)
	o.Figures = &o.report.Figures
	o.Notes = append(o.Notes, limitsOfEstimate(samples)...)
	if model.Stepped() {
		o.Notes = append(o.Notes, "the readings show that the display rounds its input to 8 bits, so the model does too; --model shaper-spline is smooth")
	}
	return o, nil
}

// limitsOfEstimate says where held-out rows cannot speak for other colours.
func limitsOfEstimate(samples []calib.Sample) (notes []string) {
	const fewLevels = 10
	levels := map[float64]bool{}
	var mixed, inside bool
	for _, s := range samples {
		low, high := slices.Min(s.RGB[:]), slices.Max(s.RGB[:])
		middle := s.RGB[0] + s.RGB[1] + s.RGB[2] - low - high
		mixed = mixed || middle > 1e-6 && low < high
		inside = inside || low > 0 && high < 1 && low < high
		levels[s.RGB[1]] = true
	}
	switch {
	case !mixed:
		notes = append(notes, "there are only ramps, so mixed colours are inferred and the expected error does not cover them; "+
			"ramps suit the models auto, shaper-spline, shaper-matrix, linear-matrix and gamma-matrix")
	case !inside:
		notes = append(notes, "no mixed colour lies inside the RGB cube, so the expected error covers only its surface")
	}
	if len(levels) < fewLevels {
		notes = append(notes, fmt.Sprintf("each channel has only %d levels, so colours between them may be further off than the expected error", len(levels)))
	}
	return notes
}

// Facts describes the model in a few lines.
func (o *Outcome) Facts() []report.Fact {
	facts := []report.Fact{{Name: "Model", Value: fmt.Sprintf("%s, from %d rows", o.Model, o.Rows-len(o.Outliers))}}
	if o.AnyExposure != nil {
		facts = append(facts, report.Fact{Name: "Exposure", Value: map[bool]string{
			true: "the model holds at other exposures", false: "the model holds only at this exposure; --any-exposure picks one that holds at all",
		}[*o.AnyExposure]})
	}
	expected := "unknown, as there are too few colours to hold any out"
	if e := o.Expected; e != nil {
		expected = fmt.Sprintf("mean %.3f ΔE00, 95%% under %.2f, worst %.2f, on %d held-out colours", e.DeltaE.Mean, e.DeltaE.P95, e.DeltaE.Max, e.Trials)
	}
	return append(facts, report.Fact{Name: "Expected error", Value: expected})
}

// Formats say how profiles and 3D LUTs are written.
type Formats struct {
	Profile calib.ProfileOptions
	Cube    calib.CubeOptions
}

var extensions = []string{".json", ".icc", ".icm", ".cube", ".html", ".ti3"}

// CheckOutputs reports, before any work is done, whether Write could go ahead.
func CheckOutputs(paths []string, formats Formats) error {
	if v := formats.Profile.Version; v != 0 && v != 2 && v != 4 {
		return Usagef("there is no ICC version %d; use 2 or 4", v)
	}
	if err := formats.Cube.Check(); err != nil {
		return UsageError{err}
	}
	for _, path := range paths {
		if !slices.Contains(extensions, extension(path)) {
			return Usagef("cannot tell what to write to %s; end its name with one of %s", path, strings.Join(extensions, ", "))
		}
		if err := atomicfile.Check(path); err != nil {
			return err
		}
	}
	return nil
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// Write writes all the files or none, each in the format of its extension.
func (o *Outcome) Write(paths []string, formats Formats) error {
	writers := map[string]func(io.Writer) error{
		".json": o.report.Model.WriteJSON,
		".icc":  func(w io.Writer) error { return o.writeProfile(w, formats.Profile) },
		".cube": func(w io.Writer) error { return o.report.Model.WriteCube(w, formats.Cube) },
		".html": o.writeReport,
		".ti3":  o.readings.WriteTI3,
	}
	writers[".icm"] = writers[".icc"]
	var files []atomicfile.File
	for _, path := range paths {
		files = append(files, atomicfile.File{Path: path, Write: writers[extension(path)]})
		if extension(path) == ".cube" && o.readings.Curves != nil {
			o.Notes = append(o.Notes, path+" is right only while the video card has the curves that the readings were taken through")
		}
	}
	o.Files = append(o.Files, paths...)
	return atomicfile.Write(files...)
}

func (o *Outcome) writeProfile(w io.Writer, options calib.ProfileOptions) error {
	// The readings go along, so that the profile alone can be fitted again.
	var readings strings.Builder
	if err := o.readings.WithoutSpectra().WriteTI3(&readings); err != nil {
		return err
	}
	options.Description, options.Readings = cmp.Or(options.Description, o.report.Title), readings.String()
	if o.Device == calib.Display {
		options.Luminance, options.VideoLUT = o.readings.Luminance, o.readings.Curves
	}
	return o.report.Model.WriteICC(w, options)
}

func (o *Outcome) writeReport(w io.Writer) error {
	if o.Device != calib.Display {
		return Usagef("a report describes a display, and these readings are of a camera; use tristim compare to judge its models")
	}
	r := o.report
	r.Simulated, r.Facts, r.Notes = o.Simulated, slices.Concat(r.Facts, o.Facts()[:1]), slices.Concat(r.Notes, o.Notes)
	if o.Run == 0 && o.readings.Instrument != "" {
		r.Facts = append(r.Facts, report.Fact{Name: "Meter", Value: o.readings.Instrument})
	}
	for _, outlier := range o.Outliers {
		r.Notes = append(r.Notes, "left out: "+outlier.String())
	}
	return r.WriteHTML(w)
}
