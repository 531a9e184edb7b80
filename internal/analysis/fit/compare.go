package fit

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/format/dataset"
)

// Comparison is how one model did in cross-validation, or why it could not be tried.
type Comparison struct {
	Model  string        `json:"model"`
	Errors *calib.Errors `json:"errors,omitempty"`
	Reason string        `json:"reason,omitempty"`
}

// Compare cross-validates each model on every row. Unlike a fit's own expected
// error it also scores outliers, so that all models face the same rows.
func Compare(
	ctx context.Context, readings *dataset.Dataset, models []string, progress func(done int),
) ([]Comparison, error) {
	samples := readings.Samples()
	var comparisons []Comparison
	var firstFailure error
	for i, name := range models {
		progress(i)
		c := Comparison{Model: name}
		_, validation, err := calib.Validate(ctx, samples,
			optionsFor(readings, calib.Options{Method: name, EveryRow: true}))
		if err == nil && len(validation.Trials) == 0 {
			err = errors.New("there are too few colours to hold any out; measure more")
		}
		if err != nil {
			c.Reason = err.Error()
			firstFailure = cmp.Or(firstFailure, err)
		} else {
			c.Errors = new(validation.Errors())
		}
		comparisons = append(comparisons, c)
	}
	progress(len(models))
	if !slices.ContainsFunc(comparisons, func(c Comparison) bool { return c.Errors != nil }) {
		return nil, firstFailure
	}
	return comparisons, ctx.Err()
}

// LearningCurves measures each model's error against the number of training colours.
func LearningCurves(
	ctx context.Context, readings *dataset.Dataset, models []string, progress func(done int),
) ([]report.LearningCurve, error) {
	const draws = 6
	samples := readings.Samples()
	var curves []report.LearningCurve
	for i, name := range models {
		progress(i)
		curve := report.LearningCurve{Model: name}
		for _, size := range []int{10, 15, 20, 30, 50, 100, 200, 500} {
			if 5*size > 4*len(samples) {
				break
			}
			validations, err := calib.ValidateSize(ctx, samples, optionsFor(readings, calib.Options{Method: name}),
				size, draws)
			if err != nil {
				return nil, err
			}
			var worst float64
			for _, v := range validations {
				worst = max(worst, v.Errors().DeltaE.RMS)
			}
			if len(validations) > 0 {
				curve.Sizes = append(curve.Sizes, size)
				curve.WorstRMS = append(curve.WorstRMS, worst)
			}
		}
		if len(curve.Sizes) > 1 {
			curves = append(curves, curve)
		}
	}
	progress(len(models))
	if curves == nil {
		return nil, errors.New("there are too few colours to plot error against training size; measure at least 20")
	}
	return curves, nil
}
