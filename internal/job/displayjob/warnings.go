package displayjob

import (
	"context"
	"fmt"
	"slices"

	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// poorProfile is a profile that its own verification does not bear out.
const poorProfile measure.WarningKind = "poor_profile"

// addWarnings gives a verdict the warnings of the run's latest acquisition, which has inherited those of
// the acquisitions before it.
func (s *session) addWarnings(ctx context.Context, verdict *Verdict) error {
	latest, err := s.latestAcquisition(ctx)
	if err != nil {
		return err
	}
	results, err := measure.Derive(latest)
	if err != nil {
		return err
	}
	for _, warning := range append(results.Warnings, profileWarnings(verdict.After)...) {
		if !slices.Contains(verdict.Warnings, warning) {
			verdict.Warnings = append(verdict.Warnings, warning)
		}
	}
	return nil
}

// profileWarnings speaks up for a profile that no limit judges, as under the medical presets.
func profileWarnings(after *calibration.Assessment) []measure.Warning {
	const visibleMean, visibleWorst = 1, 3 // ΔE00, as the graphic-arts preset has them
	if after == nil {
		return nil
	}
	mean, _ := after.Find("mean")
	worst, _ := after.Find("max")
	if (mean.Limit > 0 || mean.Value <= visibleMean) && (worst.Limit > 0 || worst.Value <= visibleWorst) {
		return nil
	}
	return []measure.Warning{{Kind: poorProfile, Text: fmt.Sprintf(
		"the profile misses the display's colours by %.1f ΔE00 on average and %.1f at worst, "+
			"which this tolerance does not judge; calibrate again with more patches, or with automatic ones",
		mean.Value, worst.Value)}}
}

// latestAcquisition returns whichever of the run and its steps has the latest reading.
func (s *session) latestAcquisition(ctx context.Context) (*store.Record, error) {
	latest, err := s.journal.Record(ctx)
	if err != nil {
		return nil, err
	}
	steps, err := s.db.Find(ctx, store.Filter{Parent: s.journal.ID()})
	if err != nil {
		return nil, err
	}
	for _, step := range steps {
		record, err := s.db.Record(ctx, step.ID)
		if err != nil {
			return nil, err
		}
		if lastReading(record) > lastReading(latest) {
			latest = record
		}
	}
	return latest, nil
}

// lastReading returns the ID of a record's last reading, or 0. IDs rise through the whole store.
func lastReading(record *store.Record) int64 {
	if len(record.Readings) == 0 {
		return 0
	}
	return record.Readings[len(record.Readings)-1].ID
}
