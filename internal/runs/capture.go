package runs

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure/store"
)

// loadCapture gives a run that cannot be fitted no rows, and keeps the reason.
func loadCapture(ctx context.Context, db *store.Store, record *store.Record) (r *Run, err error) {
	r = &Run{Record: record, Dataset: &dataset.Dataset{Kind: dataset.Readings, Device: calib.Camera}}
	if r.Shots, err = db.Shots(ctx, record.ID); err != nil {
		return nil, err
	}
	var conditions capture.Conditions
	if len(record.Conditions) > 0 {
		if err := json.Unmarshal(record.Conditions, &conditions); err != nil {
			return nil, fmt.Errorf("the conditions of run %d are damaged: %w", record.ID, err)
		}
	}
	if r.capture, r.captureErr = capture.Derive(&conditions, r.Shots); r.captureErr != nil {
		// A bad dark frame or flat field must not hide the chart's own readings.
		r.capture, _ = capture.Derive(&conditions, slices.DeleteFunc(slices.Clone(r.Shots), func(s store.Shot) bool {
			return s.Role != store.RolePatch
		}))
	}
	if r.capture != nil {
		r.Dataset = r.capture.All()
		r.Dataset.Description = fmt.Sprintf("Run %d, %s", record.ID, r.Dataset.Instrument)
	}
	return r, nil
}

// Capture returns what follows from a capture's shots.
func (r *Run) Capture() (*capture.Result, error) { return r.capture, r.captureErr }

func (r *Run) fitCapture(ctx context.Context) (*fit.Result, error) {
	s, err := decodeSettings[settings.Capture](r.Run)
	if err = errors.Join(err, r.captureErr); err != nil {
		return nil, err
	}
	return fit.FromCapture(ctx, r.capture, r.Dataset.Description, s.FitOptions())
}
