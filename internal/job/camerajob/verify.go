package camerajob

import (
	"context"
	"errors"

	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/analysis/grade"
	"github.com/tristim/tristim/internal/base/simulated"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure/store"
)

// Verify takes a finished picture of the chart at the camera's own exposure, and judges it against the tolerance.
func (j Job) Verify(ctx context.Context, db *store.Store) (verdict *grade.Verdict, err error) {
	if err := grade.CheckTolerance(j.Settings.Tolerance); err != nil {
		return nil, err
	}
	j.Settings.KeepExposure = j.Settings.Exposure == 0
	err = j.perform(ctx, db, func(b *booth, journal *store.Journal) error {
		run, err := runs.Load(ctx, db, journal.ID())
		if err != nil {
			return err
		}
		result, err := run.Capture()
		if err != nil {
			return err
		}
		if verdict, err = judge(b.reader, result, j.Settings.Tolerance); err != nil {
			return err
		}
		verdict.Run = journal.ID()
		verdict.Simulated = simulated.Marked(run.Dataset.Instrument)
		page, err := runs.Render(runs.ReportFile, verdict.WriteHTML)
		if err != nil {
			return err
		}
		if verdict.Files, err = b.save(ctx, journal, []runs.File{page}); err != nil {
			return err
		}
		summary := runs.Summary{Simulated: verdict.Simulated, Standard: verdict.Standard, After: verdict.Assessment()}
		summary.SetCurrent(summary.After)
		return summary.Store(ctx, journal)
	})
	return verdict, err
}

func judge(reader *capture.Reader, result *capture.Result, tolerance string) (*grade.Verdict, error) {
	if reader.ProfilesDiffer {
		return nil, errors.New("the pictures have different embedded profiles; judge them one at a time")
	}
	verdict, err := grade.Judge(result, reader.Metadata, tolerance)
	if err == nil {
		verdict.Facts = fit.CaptureFacts(result)
	}
	return verdict, err
}
