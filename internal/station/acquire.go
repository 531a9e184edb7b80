package station

import (
	"context"
	"strings"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// acquire measures into a journal, through the curves if there are any.
func (r *rig) acquire(ctx context.Context, journal *store.Journal, curves *tone.Curves, options measure.Options) error {
	// A resumed run loads the curves that it began with.
	if curves != nil || options.ProveVideoLUT || r.Resume != nil {
		if err := r.seat.Borrow(ctx); err != nil {
			return err
		}
	}
	if curves != nil {
		lut, ok := r.bench.Screen.(patterns.VideoLUT)
		if !ok {
			return usage.Errorf("the screen %s has no video LUT to load the curves into; use an x11 screen", r.Screen)
		}
		if err := lut.SetCurves(ctx, curves); err != nil {
			return err
		}
	}
	r.bench.Reopen, r.bench.Clock = r.source.open, r.source.clock
	if !r.warm {
		options.WarmUp, options.UntilStable, r.warm = r.WarmUp, r.UntilStable, true
	}
	options.Layout, options.Rest, options.RestEvery, options.Patience, options.AllowClipping = r.Layout, r.Rest, r.RestEvery, r.Patience, r.AllowClipping
	if options.Notes, options.Showing = r.Notes, r.Showing; options.Progress == nil {
		options.Progress = r.Progress
	}
	return measure.Run(ctx, &r.bench, journal, options)
}

// titled names the stages of an acquisition after what it is for.
func (r *rig) titled(title string) func(measure.Progress) {
	return func(p measure.Progress) {
		p.Stage = strings.TrimSuffix(title+", "+strings.ToLower(p.Stage[:1])+p.Stage[1:], ", measuring")
		r.Progress(p)
	}
}

// step is an acquisition with readings of its own. One that was done before the
// run was interrupted is not done again.
func (r *rig) step(ctx context.Context, name string, curves *tone.Curves, options measure.Options) (*store.Record, error) {
	earlier, err := r.db.Find(ctx, store.Filter{Parent: r.journal.ID(), Kind: name})
	if err != nil {
		return nil, err
	}
	if len(earlier) > 0 && earlier[0].State == store.Done {
		return r.db.Record(ctx, earlier[0].ID)
	}
	journal, err := r.journal.Step(ctx, name, r.now())
	if err != nil {
		return nil, err
	}
	if err := r.acquire(ctx, journal, curves, options); err != nil {
		_ = journal.End(ctx, store.Interrupted, "", r.now()) // the run itself records why
		return nil, err
	}
	if err := journal.End(ctx, store.Done, "", r.now()); err != nil {
		return nil, err
	}
	return journal.Record(ctx)
}

func samplesOf(record *store.Record) ([]calib.Sample, error) {
	results, err := measure.Derive(record)
	var samples []calib.Sample
	for _, p := range results.Patches {
		samples = append(samples, p.Sample)
	}
	return samples, err
}
