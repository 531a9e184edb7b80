// Package measure steps a display through patches with nobody there.
//
// It checks the meter and the screen, times the display, and then shows, waits, reads and stores each
// patch. White and black references between the patches track drift. Outliers are read again, so that
// in the end every reading is confirmed by its neighbours or by a repeat. All state is in the store,
// so running again on a journal resumes the run.
package measure

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// Clock tells the time and waits.
type Clock = clock.Clock

// Bench is a meter looking at a screen.
type Bench struct {
	Screen patterns.Screen
	// Meter is open, and stays so for the next run. [Run] replaces it if it has to
	// be reopened, and leaves it nil if that fails.
	Meter drivers.Meter
	// Reopen opens the meter again after it has hung or been unplugged.
	Reopen func(context.Context) (drivers.Meter, error)
	// Clock is the system's if nil.
	Clock Clock

	// answered says that the meter has worked, and so is worth waiting for.
	answered bool
}

// Close closes the meter, if one is open. The screen is the caller's to close.
func (b *Bench) Close() error {
	meter := b.Meter
	b.Meter = nil
	if meter == nil {
		return nil
	}
	return meter.Close()
}

// Options configure a run. Only the Planner and the Layout are required.
type Options struct {
	Planner Planner
	Layout  patterns.Layout
	// WarmUp is how long to wait first. UntilStable waits for a steady white instead.
	WarmUp      time.Duration
	UntilStable bool
	// Rest is how long to show black after each RestEvery of patches.
	Rest, RestEvery time.Duration
	// ExtraDelay is added to the measured wait before each reading.
	ExtraDelay time.Duration
	// Patience is the timeout of each wait for a meter, a screen or the light to come back.
	Patience time.Duration
	// AllowClipping measures even if the signal's range does not suit the display.
	AllowClipping bool
	// ProveVideoLUT tests with the meter whether the video LUT affects the output; see [ProvenPath].
	ProveVideoLUT bool
	// Calibrated says that the loaded curves are intended, so that there is no note about them, and a
	// mismatch of the signal's range is only a warning.
	Calibrated bool
	// Follows is the run before this one on the same bench, if any. This run takes over its warnings and its
	// ways around the display's behaviour, and does not repeat its tests.
	Follows *store.Record

	// These, if set, are called from the goroutine that runs.
	Progress func(Progress)
	Showing  func(patch colour.RGB)
	Notes    func(text string)
}

// DefaultPatience is the timeout that is used if Options.Patience is zero.
const DefaultPatience = 5 * time.Minute

// StageMeasuring is the stage in which the planned patches are read.
const StageMeasuring = "Measuring"

// Progress is how far a stage has got. Total is 0 for a stage of unknown length.
type Progress struct {
	Stage       string
	Done, Total int
}

// Run measures whatever the journal still lacks. It does not end the journal.
func Run(ctx context.Context, bench *Bench, journal *store.Journal, options Options) (err error) {
	options.Patience = cmp.Or(options.Patience, DefaultPatience)
	if bench.Clock == nil {
		bench.Clock = clock.Real{}
	}
	if bench.Meter == nil {
		return errors.New("the bench has no open meter; open one first")
	}
	s := &session{Bench: bench, Options: options, journal: journal}
	defer func() { err = errors.Join(err, s.returnVideoLUT(ctx)) }()
	if err := options.Layout.Check(); err != nil {
		return err
	}
	for _, stage := range []func(context.Context) error{
		s.load, s.prepare, s.acquire, s.remeasureOutliers, s.checkFading, s.checkColours,
	} {
		if err := stage(ctx); err != nil {
			return err
		}
	}
	return nil
}
