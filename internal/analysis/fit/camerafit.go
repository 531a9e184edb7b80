package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/format/dataset"
)

// With fewer colours than this, cross-validation cannot tell one model from another, nor a gamma near 1 from 1.
const fewestForAuto = 16

// matrixMethod names the model that is a plain matrix for such readings.
func matrixMethod(linear, uneven bool) string {
	switch {
	case linear && uneven:
		return "angle"
	case uneven:
		return "gamma-angle"
	case linear:
		return "de-matrix"
	}
	return "gamma-matrix"
}

// fitCamera is Fit, with what is known of the pictures that the readings came from.
func fitCamera(
	ctx context.Context, readings *dataset.Dataset, title string, options calib.Options, linear, uneven bool,
) (*Result, error) {
	const nearlyLinear = 0.3
	if !linear && len(readings.Rows) < fewestForAuto {
		if model, err := calib.Fit(ctx, readings.Samples(),
			optionsFor(readings, calib.Options{Method: "gamma-matrix"})); err == nil {
			m := report.NewMatrix(model)
			linear = m != nil && math.Abs(m.Gamma-1) < nearlyLinear
		}
	}
	matrix := matrixMethod(linear, uneven)
	reason := ""
	options.Linear = linear && isAuto(options)
	switch {
	case !isAuto(options):
	case uneven:
		options.Method = matrix
		reason = "as the light is uneven, the model is Funt and Bastani's matrix, which goes by each patch's " +
			"direction in RGB and not by its brightness"
	case len(readings.Rows) < fewestForAuto:
		options.Method = matrix
		reason = fmt.Sprintf("with fewer than %d colours, the model is a plain matrix", fewestForAuto)
	}
	o, err := fitRows(ctx, readings, title, options)
	if err != nil {
		return nil, err
	}
	o.AnyExposure = new(o.report.Model.Method().AnyExposure)
	o.camera = &(report.Camera{})
	if reason != "" {
		o.Notes = append(o.Notes, reason)
	}
	model := o.report.Model
	if o.Model == "root2-neutral" {
		matrix = matrixMethod(true, uneven)
	}
	plain := slices.Contains([]string{"matrix", "de-matrix", "gamma-matrix", "angle", "gamma-angle"}, o.Model)
	if !plain || options.Linear { // which adds a floor to a matrix
		if model, err = calib.Fit(ctx, o.report.Samples,
			optionsFor(readings, calib.Options{Method: matrix})); err != nil {
			return o, ctx.Err() // the model stands without one
		}
	}
	o.Matrix = report.NewMatrix(model)
	return o, nil
}

func isAuto(options calib.Options) bool { return cmp.Or(options.Method, "auto") == "auto" }

func isFitted(p capture.Patch) bool { return p.LeftOut == "" && !p.Spare }

// FromCapture fits the patches that are usable and selected.
func FromCapture(ctx context.Context, r *capture.Result, title string, options calib.Options) (*Result, error) {
	if err := r.CheckFit(); err != nil {
		return nil, err
	}
	options.EveryRow = len(r.Patches) > 200 // fewer are all tried as it is
	o, err := fitPatches(ctx, r, title, options)
	if err != nil {
		return nil, err
	}
	// Only a power law lets a fit go by directions alone, and a camera's tone curve is seldom one.
	if r.Quality.Uneven && !r.Linear && isAuto(options) && !options.AnyExposure && o.Rows >= fewestForAuto {
		if other := fitWithLight(ctx, r, title, options); other != nil && o.Expected != nil &&
			other.Expected.DeltaE.Mean < o.Expected.DeltaE.Mean {
			o = other
		}
	}
	o.all = r.All()
	return o, cmp.Or(ctx.Err(), o.checkError(options))
}

func fitPatches(ctx context.Context, r *capture.Result, title string, options calib.Options) (*Result, error) {
	o, err := fitCamera(ctx, r.Readings(isFitted), title, options, r.Linear, r.Quality.Uneven)
	if err != nil {
		return nil, err
	}
	o.conditions = r.Conditions
	o.Capture = &r.Quality
	o.report.Facts = CaptureFacts(r)
	o.camera.Preview = r.First.Preview
	o.testOn(r.Readings(func(p capture.Patch) bool { return p.LeftOut == "" && p.Spare }))
	if r.Quality.Uneven && o.Expected != nil {
		o.discountLight(r.Patches)
	}
	o.showPatches(r)
	return o, nil
}

// checkError is all that shows corners which were given in the wrong order.
func (o *Result) checkError(options calib.Options) error {
	const (
		poor     = 6
		hopeless = 15
		remedy   = "check the overlay, the reference and the warnings"
	)
	if e := o.Expected; e != nil && e.DeltaE.Mean > hopeless && isAuto(options) {
		return fmt.Errorf(
			"the patches miss their reference colours by a mean of %.0f ΔE00, which no good capture does; %s",
			e.DeltaE.Mean, remedy)
	} else if e != nil && e.DeltaE.Mean > poor {
		o.Notes = append(o.Notes, "the error is high for a camera; "+remedy)
	}
	return nil
}

func (o *Result) showPatches(r *capture.Result) {
	for i, p := range r.Patches {
		if r.Surfaces[i].Known() {
			o.camera.Patches = append(o.camera.Patches, report.Patch{
				Name:    p.Name,
				Centre:  r.Surfaces[i].Centre,
				Sample:  calib.Sample{RGB: p.RGB, XYZ: p.XYZ},
				LeftOut: p.LeftOut,
			})
		}
	}
}

// discountLight scores a model that ignores uneven light as if the light were
// even, and as bright as on the patch that sets the model's scale.
func (o *Result) discountLight(patches []capture.Patch) {
	if o.Model != "angle" && o.Model != "gamma-angle" {
		return
	}
	light := map[colour.RGB]float64{}
	for _, p := range patches {
		light[p.RGB] = p.Light
	}
	lightest := slices.MaxFunc(o.report.Samples, func(a, b calib.Sample) int {
		return cmp.Compare(a.XYZ.Y(), b.XYZ.Y())
	})
	for i, t := range o.report.Validation.Trials {
		if light[t.RGB] > 0 {
			o.report.Validation.Trials[i].Predicted = t.Predicted.Scale(light[lightest.RGB] / light[t.RGB])
		}
	}
	o.Expected = new(o.report.Validation.Errors())
	o.Notes = append(o.Notes,
		"the expected error is for even light: the estimated fall has been divided out of each prediction")
}

// FromSelection fits the rows that a file names, and tests the model on the rest.
func FromSelection(
	ctx context.Context, readings *dataset.Dataset, selection, title string, options calib.Options,
) (*Result, error) {
	names, err := dataset.ReadNames(selection)
	if err != nil {
		return nil, err
	}
	wanted := map[string]bool{}
	found := map[string]bool{}
	for _, name := range names {
		wanted[dataset.NameKey(name)] = true
	}
	chosen, spare := *readings, *readings
	chosen.Rows, spare.Rows = nil, nil
	for i, row := range readings.Rows {
		if key := dataset.NameKey(readings.Label(i)); wanted[key] {
			chosen.Rows = append(chosen.Rows, row)
			found[key] = true
		} else {
			spare.Rows = append(spare.Rows, row)
		}
	}
	if i := slices.IndexFunc(names, func(name string) bool { return !found[dataset.NameKey(name)] }); i >= 0 {
		return nil, fmt.Errorf("%s names %.40q, and no row has that name (the first is %.40q); "+
			"select from a file with the same names", selection, names[i], readings.Label(0))
	}
	o, err := Fit(ctx, &chosen, title, options)
	if err == nil {
		o.testOn(&spare)
	}
	return o, err
}

// testOn takes the expected error from rows that were not fitted, if there are
// enough. A selection's own rows are the least like each other, and would overstate it.
func (o *Result) testOn(spare *dataset.Dataset) {
	const fewest = 5
	if len(spare.Rows) < fewest {
		return
	}
	validation := calib.Validation{White: o.report.Model.White()}
	for _, s := range spare.Samples() {
		validation.Trials = append(validation.Trials, calib.Trial{Sample: s, Predicted: o.report.Model.XYZ(s.RGB)})
	}
	o.report.Validation = validation
	o.Expected = new(validation.Errors())
	o.Notes = append(o.Notes,
		fmt.Sprintf("the expected error is that on the %d colours that the selection leaves out", len(spare.Rows)))
}
