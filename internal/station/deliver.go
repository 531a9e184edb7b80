package station

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/measure/store"
)

var resultNames = []string{"readings.ti3", "model.json", "profile.icc", "report.html"}

// Deliver fits a run and writes its four results into a folder.
func Deliver(ctx context.Context, db *store.Store, id int64, folder string) (*fit.Result, error) {
	run, err := LoadRun(ctx, db, id)
	if err != nil {
		return nil, err
	}
	var o *fit.Result
	if run.Kind == KindCapture {
		o, err = run.fitCapture(ctx)
	} else { // the model is then in the unit of readings.ti3
		o, err = fit.Fit(ctx, run.Dataset.Normalised(), run.Dataset.Description, calib.Options{})
	}
	if err != nil {
		return nil, fmt.Errorf("the fit failed: %w", err)
	}
	o.Run, o.Simulated = id, sim.Marked(run.Dataset.Instrument)
	if run.Kind != kindImport && run.Kind != KindCapture {
		o.Drift = &run.results.Drift
	}
	var events []string
	for _, note := range run.Notes {
		events = append(events, note.Time.Format(time.TimeOnly)+" "+note.Text)
	}
	o.SetConditions(run.Facts(), events)
	var paths []string
	for _, name := range resultNames {
		paths = append(paths, filepath.Join(folder, name))
	}
	if err := makeFolder(folder); err != nil {
		return nil, err
	}
	return o, o.Write(paths, fit.Formats{})
}

// checkResults proves that the results can be written, before an hour is spent on them.
func checkResults(folder string) error {
	if folder == "" {
		return atomicfile.Check("tristim-run")
	}
	if err := makeFolder(folder); err != nil {
		return err
	}
	for _, name := range resultNames {
		if err := atomicfile.Check(filepath.Join(folder, name)); err != nil {
			return err
		}
	}
	return nil
}

func makeFolder(path string) error {
	if err := os.MkdirAll(path, 0o777); err != nil { //nolint:gosec // results are for sharing; the umask applies
		return fmt.Errorf("cannot make the output folder (%w); choose another with --out", err)
	}
	return nil
}
