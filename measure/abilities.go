package measure

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
)

// findRefresh measures the refresh rate and synchronises the meter to it, if the meter can do that.
func (s *session) findRefresh(ctx context.Context) error {
	const usualDelay = time.Second // the display has not been timed yet
	s.Refresh = 0
	finder, can := s.Meter.(drivers.RefreshFinder)
	if !can {
		return nil
	}
	if _, err := s.show(ctx, colour.Grey(1)); err != nil {
		return err
	}
	if err := s.Clock.Sleep(ctx, usualDelay); err != nil {
		return err
	}
	hz, err := finder.FindRefresh(ctx)
	if err == nil && hz > 0 {
		err = finder.Synchronise(ctx, hz)
	}
	if drivers.MayPass(err) { // readings will show whether the meter itself is at fault
		return s.note(ctx, fmt.Sprintf("the meter could not time the display's refresh (%v); going on without", err))
	}
	s.Refresh = hz
	return err
}

// synchronise gives a reopened meter the refresh rate that the run has found.
func (s *session) synchronise(ctx context.Context) error {
	if meter, can := s.Meter.(drivers.Synchroniser); can && s.Refresh > 0 {
		return meter.Synchronise(ctx, s.Refresh)
	}
	return nil
}

// resumeMeter makes sure that the same meter will read as it did.
func (s *session) resumeMeter(ctx context.Context) error {
	if was, now := s.Instrument, s.Meter.Identity(); was.String() == now.String() && was.Correction != now.Correction {
		return fmt.Errorf("the run began with the correction %s and now has %s; use the same one, or start a new run",
			cmp.Or(was.Correction, "none"), cmp.Or(now.Correction, "none"))
	}
	return s.synchronise(ctx)
}

func (s *session) noteRemarks(ctx context.Context) error {
	meter, can := s.Meter.(drivers.Remarker)
	if !can {
		return nil
	}
	for _, remark := range meter.Remarks() {
		if err := s.note(ctx, remark); err != nil {
			return err
		}
	}
	return nil
}
