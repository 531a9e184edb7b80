package runs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/simulated"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// Run is a stored run, with its readings ready for use.
type Run struct {
	*store.Record
	// Dataset has the patches read so far, corrected for drift.
	Dataset *dataset.Dataset `json:"-"`
	// Shots are a capture's pictures.
	Shots []store.Shot `json:"shots,omitempty"`

	// settings and results are those of a run on a display.
	settings settings.Display
	results  measure.Results
	// capture is nil unless a picture showed a chart, and captureErr says why a capture cannot be fitted.
	capture    *capture.Result
	captureErr error
}

// Load reads a run, finished or not.
func Load(ctx context.Context, db *store.Store, id int64) (*Run, error) {
	record, err := db.Record(ctx, id)
	if errors.Is(err, store.ErrNoRun) {
		return nil, fmt.Errorf("%w; see tristim runs list", err)
	}
	if err != nil {
		return nil, err
	}
	if record.Kind == KindCapture {
		return loadCapture(ctx, db, record)
	}
	r := &Run{Record: record, Dataset: &dataset.Dataset{Kind: dataset.Readings, Device: calib.Display}}
	if r.results, err = measure.Derive(record); err != nil {
		return nil, err
	}
	for _, p := range r.results.Patches {
		r.Dataset.Rows = append(r.Dataset.Rows, dataset.Row{
			Name:     p.Name,
			RGB:      &p.RGB,
			XYZ:      &p.XYZ,
			Spectrum: p.Spectrum,
		})
	}
	if record.Kind == KindImport {
		return r, r.describeImport()
	}
	return r, r.describeDisplay()
}

func (r *Run) describeDisplay() (err error) {
	r.settings, err = DisplaySettings(r.Run)
	d := r.Dataset
	white, _ := d.DisplayWhite()
	d.Description = fmt.Sprintf("Run %d, %s", r.ID, device.DisplayTitle(r.settings.Name, r.settings.Screen))
	d.Instrument = strings.TrimSpace(r.results.Meter.String())
	d.Curves = r.results.Curves
	d.Luminance = white.Y()
	d.Radiance = true
	return err
}

// Fit fits the default model to the run's readings.
func (r *Run) Fit(ctx context.Context) (result *fit.Result, err error) {
	if r.Kind == KindCapture {
		result, err = r.fitCapture(ctx)
	} else { // normalising puts the model in the unit of readings.ti3
		result, err = fit.Fit(ctx, r.Dataset.Normalised(), r.Dataset.Description, calib.Options{})
	}
	if err != nil {
		return nil, fmt.Errorf("the fit failed: %w", err)
	}
	result.Run = r.ID
	result.Simulated = simulated.Marked(r.Dataset.Instrument)
	if r.Kind != KindImport && r.Kind != KindCapture {
		result.Drift = &r.results.Drift
	}
	// What the run saw for itself comes first, and takes the place of the fit's warning of the same kind.
	result.Warnings = slices.Concat(r.results.Warnings,
		slices.DeleteFunc(result.Warnings, func(w measure.Warning) bool {
			return slices.ContainsFunc(r.results.Warnings, func(seen measure.Warning) bool {
				return seen.Kind == w.Kind
			})
		}))
	result.SetConditions(r.Facts(), r.TimedNotes())
	return result, nil
}

// TimedNotes returns the run's notes, each after its time of day.
func (r *Run) TimedNotes() (lines []string) {
	for _, note := range r.Notes {
		lines = append(lines, note.Time.Format(time.TimeOnly)+" "+note.Text)
	}
	return lines
}

// FitAndRender loads a run, fits it, and builds the named result files in memory.
// It fails with [fit.ErrNotADisplay] if the model must not be written.
func FitAndRender(ctx context.Context, db *store.Store, id int64, names []string) (*fit.Result, []File, error) {
	run, err := Load(ctx, db, id)
	if err != nil {
		return nil, nil, err
	}
	return run.FitAndRender(ctx, names, false)
}

// FitAndRender fits the run, and builds the named result files in memory. With force, it also
// builds those of a model that fails its check.
func (r *Run) FitAndRender(ctx context.Context, names []string, force bool) (*fit.Result, []File, error) {
	result, err := r.Fit(ctx)
	if err != nil {
		return nil, nil, err
	}
	result.Force = force
	if err := result.Check(); err != nil {
		return nil, nil, fmt.Errorf("%w\nThe readings are kept: tristim runs export %d -o readings.csv writes them, "+
			"and tristim runs export %[2]d --out DIR --force writes the profile anyway", err, r.ID)
	}
	files, err := RenderFit(result, names...)
	return result, files, err
}
