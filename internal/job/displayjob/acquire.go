package displayjob

import (
	"context"
	"strings"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// acquire measures into a journal, through the curves if there are any.
func (s *session) acquire(
	ctx context.Context, journal *store.Journal, curves *tone.Curves, options measure.Options,
) error {
	// A resumed run loads the curves that it began with.
	if curves != nil || options.ProveVideoLUT || s.Resume != nil {
		if err := s.lease.SaveVideoLUT(ctx); err != nil {
			return err
		}
	}
	if curves != nil {
		if s.videoLUT() == nil {
			return usage.Invalid("screen", "%s has no video LUT to load the curves into; use %s",
				s.Settings.Screen, screens.InstallUsage())
		}
		if err := s.videoLUT().SetCurves(ctx, curves); err != nil {
			return err
		}
	}
	var err error
	if options.Follows, err = s.latestAcquisition(ctx); err != nil {
		return err
	}
	if s.retuned && options.Follows.Kind == stepBefore {
		options.Follows = nil
	}
	s.bench.Reopen = s.meter.Reopen
	s.bench.Clock = s.meter.Clock
	return measure.Run(ctx, &s.bench, journal, s.completeOptions(options))
}

// completeOptions adds the job's settings and its observer to the options of one acquisition.
func (s *session) completeOptions(options measure.Options) measure.Options {
	if !s.warm {
		options.WarmUp = s.Settings.WarmUp.For
		options.UntilStable = s.Settings.WarmUp.UntilStable
		s.warm = true
	}
	options.Layout = s.Settings.Layout
	options.Rest = s.Settings.Rest
	options.RestEvery = s.Settings.RestEvery
	options.ExtraDelay = s.Settings.ExtraDelay
	options.Patience = s.Settings.Timeout
	options.AllowClipping = s.Settings.AllowClipping
	options.Notes = s.Notes
	options.Showing = s.Showing
	if options.Progress == nil {
		options.Progress = s.Progress
	}
	return options
}

// progressAs names the stages of an acquisition after the step that it is for.
// The stage that counts the planned patches gets the step's title alone.
func (s *session) progressAs(title string) func(measure.Progress) {
	return func(p measure.Progress) {
		if p.Stage == measure.StageMeasuring {
			p.Stage = title
		} else {
			p.Stage = title + ", " + strings.ToLower(p.Stage[:1]) + p.Stage[1:]
		}
		s.Progress(p)
	}
}

// step is an acquisition with readings of its own. A step that was done before the
// run was interrupted is not done again.
func (s *session) step(
	ctx context.Context, name string, curves *tone.Curves, options measure.Options,
) (*store.Record, error) {
	earlier, err := s.db.Find(ctx, store.Filter{Parent: s.journal.ID(), Kind: name})
	if err != nil {
		return nil, err
	}
	if len(earlier) > 0 && earlier[0].State == store.Done {
		return s.db.Record(ctx, earlier[0].ID)
	}
	journal, err := s.journal.Step(ctx, name, s.now())
	if err != nil {
		return nil, err
	}
	if err := s.acquire(ctx, journal, curves, options); err != nil {
		_ = journal.End(ctx, store.Interrupted, "", s.now()) // the run itself records why
		return nil, err
	}
	if err := journal.End(ctx, store.Done, "", s.now()); err != nil {
		return nil, err
	}
	return journal.Record(ctx)
}

// spotRead shows a colour, waits, and takes one reading, which is not stored.
func (s *session) spotRead(ctx context.Context, rgb colour.RGB, wait time.Duration) (colour.XYZ, error) {
	frame, _ := s.Settings.Layout.Frame(rgb, s.bench.Screen.Bits())
	if err := s.bench.Screen.Show(ctx, frame); err != nil {
		return colour.XYZ{}, err
	}
	if err := s.meter.Clock.Sleep(ctx, wait+s.Settings.ExtraDelay); err != nil {
		return colour.XYZ{}, err
	}
	reading, err := measure.Spot(ctx, s.bench.Meter)
	return reading.XYZ, err
}

// samplesOf returns a record's patches, to be judged. A colorimeter without a correction can read a
// saturated primary with a negative X, Y or Z. No light has one and no profile can store one, so it counts
// as zero; the run's warnings name the meter.
func samplesOf(record *store.Record) ([]calib.Sample, error) {
	results, err := measure.Derive(record)
	var samples []calib.Sample
	for _, p := range results.Patches {
		for k, v := range p.XYZ {
			p.XYZ[k] = max(v, 0)
		}
		samples = append(samples, p.Sample)
	}
	return samples, err
}
