package displayjob

import (
	"context"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// Measure profiles the display as it is: it measures patches, fits a model and saves the results.
func (j Job) Measure(ctx context.Context, db *store.Store) (result *fit.Result, err error) {
	s, err := j.newSession(ctx, db, runs.KindMeasure)
	if err != nil {
		return nil, err
	}
	var curves *tone.Curves
	if s.given != nil {
		curves = s.given.Curves.OrLinear()
	}
	err = s.perform(ctx, func(ctx context.Context) (runs.Summary, error) {
		options := measure.Options{Planner: s.planner, Calibrated: curves != nil}
		if err := s.acquire(ctx, s.journal, curves, options); err != nil {
			return runs.Summary{}, err
		}
		s.closeScreen() // the desktop is back during the fit
		var files []runs.File
		if result, files, err = s.fitRun(ctx, runs.ResultNames()); err != nil {
			return runs.Summary{}, err
		}
		result.Files, err = s.save(ctx, files)
		return runs.Summarise(result), err
	})
	return result, err
}
