package displayjob

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/runs"
)

// Verdict is the result of calibrating or verifying.
type Verdict struct {
	Run int64 `json:"run"`
	runs.Summary
	Notes []string `json:"notes"`
	Files []string `json:"files"`
}

func (s *session) newVerdict(target calibration.TargetSpec) *Verdict {
	summary := runs.Summary{Simulated: s.emulated, Target: target, LampHours: s.lampHours()}
	return &Verdict{
		Run:     s.journal.ID(),
		Summary: summary,
		Notes:   append([]string{}, s.openingNotes...),
		Files:   []string{},
	}
}

// noteInVerdict is a note that the verdict repeats.
func (s *session) noteInVerdict(ctx context.Context, verdict *Verdict, text string) error {
	verdict.Notes = append(verdict.Notes, text)
	return s.note(ctx, text)
}

// noteUnjudged says which parts of the target are plainly missed, and pass only because the tolerance has no
// limit for them.
func (s *session) noteUnjudged(ctx context.Context, verdict *Verdict) (err error) {
	for _, c := range verdict.After.MissedWithoutLimit() {
		err = errors.Join(err, s.noteInVerdict(ctx, verdict, fmt.Sprintf(
			"%q is %.1f %s off the target, but the tolerance sets no limit on it; give the limit %s to have it judged",
			c.Title, c.Value, c.Unit, c.Key)))
	}
	return err
}

// renderReport builds the report on a verdict. The curves are nil unless they are new.
func (s *session) renderReport(ctx context.Context, verdict *Verdict, curves *tone.Curves) (runs.File, error) {
	if err := s.addWarnings(ctx, verdict); err != nil {
		return runs.File{}, err
	}
	run, err := runs.Load(ctx, s.db, s.journal.ID())
	if err != nil {
		return runs.File{}, err
	}
	page := &report.Verification{
		Title:     run.Dataset.Description,
		Created:   s.now(),
		Simulated: verdict.Simulated,
		Facts:     append(run.Facts(), verdict.MonitorFacts()...),
		Notes:     verdict.Notes,
		Warnings:  verdict.Warnings,
		Target:    verdict.Target,
		Before:    verdict.Before,
		After:     verdict.After,
		Curves:    curves,
		Installed: verdict.Installed,
	}
	return runs.Render(runs.ReportFile, page.WriteHTML)
}

func digest(profile []byte) string { return fmt.Sprintf("%x", sha256.Sum256(profile)) }
