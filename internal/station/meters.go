package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// MeterNames lists the forms of a meter's name.
const MeterNames = meters.Names

// MeterSetup names a meter and says how to use it.
type MeterSetup struct {
	Meter string `json:"meter"`
	// Correction is the path of a .ccmx or a .ccss.
	Correction string `json:"correction,omitempty"`
	// DisplayType names a calibration that is built into the meter.
	DisplayType string `json:"display_type,omitempty"`
	// Refresh is auto, off or a rate in Hz. Empty is auto in a run, and off for one reading.
	Refresh string `json:"refresh,omitempty"`
	// Trace is a file to which the bytes exchanged are added. It is no part of a run.
	Trace string `json:"-"`
}

// Over returns the setup for resuming a run: what is given now, and else what was stored.
func (s MeterSetup) Over(stored MeterSetup) MeterSetup {
	return MeterSetup{
		cmp.Or(s.Meter, stored.Meter), cmp.Or(s.Correction, stored.Correction), cmp.Or(s.DisplayType, stored.DisplayType), cmp.Or(s.Refresh, stored.Refresh), s.Trace,
	}
}

const autoRefresh, noRefresh = "auto", "off"

// refreshRate is 0 unless the setup gives one.
func (s MeterSetup) refreshRate() (float64, error) {
	const slowest, fastest = 20, 400
	if s.Refresh == "" || s.Refresh == autoRefresh || s.Refresh == noRefresh {
		return 0, nil
	}
	hz, ok := dataset.ParseNumber(strings.TrimSuffix(strings.ToLower(s.Refresh), "hz"))
	if !ok || hz < slowest || hz > fastest {
		return 0, usage.Errorf("the refresh must be auto, off, or a rate from %d to %d Hz, not %q", slowest, fastest, s.Refresh)
	}
	return hz, nil
}

// Ask has a person do something, and returns once they have. It is nil if nobody is there.
type Ask func(ctx context.Context, request string) error

// WithStore does some work on the store, which is opened only if a meter needs it.
type WithStore func(work func(*store.Store) error) error

// meterSource opens a named meter, as often as need be.
type meterSource struct {
	open  func(context.Context) (drivers.Meter, error)
	clock clock.Clock
	// display is what a simulated meter looks at, and nil for a real one.
	display *sim.Display
	*chosenMeter
}

// chosenMeter is what must be the same each time that a job opens its meter.
type chosenMeter struct {
	source       *meters.Source
	findsRefresh bool
	dark         []float64
}

// findMeter opens nothing yet. A simulation's time begins no earlier than notBefore.
func findMeter(setup MeterSetup, notBefore time.Time) (meterSource, error) {
	hz, err := setup.refreshRate()
	if err != nil {
		return meterSource{}, err
	}
	source, err := meters.Find(setup.Meter, meters.Options{
		Correction: setup.Correction, Trace: setup.Trace, DisplayType: setup.DisplayType, Refresh: hz, NotBefore: notBefore,
	})
	if err != nil {
		return meterSource{}, err
	}
	c := &chosenMeter{source: source, findsRefresh: hz == 0 && setup.Refresh != noRefresh}
	return meterSource{c.reopen, source.Clock, source.Display, c}, nil
}

// start opens the meter for the first time in a job, and does whatever needs a person.
func (s meterSource) start(ctx context.Context, db *store.Store, ask Ask) (drivers.Meter, error) {
	meter, err := s.prepare(ctx, func(work func(*store.Store) error) error { return work(db) }, ask)
	if err != nil {
		return nil, err
	}
	return s.forRun(meter), nil
}

func (c *chosenMeter) prepare(ctx context.Context, withStore WithStore, ask Ask) (*meters.Meter, error) {
	meter, err := c.source.Open(ctx)
	if err != nil {
		return nil, err
	}
	if err = guide(ctx, meter, ask); err == nil && meter.KeepsDark() {
		err = withStore(func(db *store.Store) error { return c.settleDark(ctx, meter, db, ask) })
	}
	if err == nil {
		err = meter.Check(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, meter.Close())
	}
	return meter, nil
}

// reopen never needs a person.
func (c *chosenMeter) reopen(ctx context.Context) (drivers.Meter, error) {
	meter, err := c.source.Open(ctx)
	if err != nil {
		return nil, err
	}
	if c.dark != nil {
		if err := meter.SetDark(ctx, c.dark); err != nil {
			return nil, errors.Join(err, meter.Close())
		}
	}
	return c.forRun(meter), nil
}

// forRun hides the ability to find the refresh rate, unless the run is to use it.
func (c *chosenMeter) forRun(meter *meters.Meter) drivers.Meter {
	if c.findsRefresh && meter.FindsRefresh() {
		return meter
	}
	return struct {
		drivers.Meter
		drivers.Remarker
	}{meter, meter}
}

// capped puts a simulated meter's cap on, until the function that it returns is called.
func (c *chosenMeter) capped() (uncap func()) {
	display := c.source.Display
	if display == nil {
		return func() {}
	}
	display.Cap(true)
	return func() { display.Cap(false) }
}

// faceWhite is for a simulated meter. A real one faces what it faces.
func (c *chosenMeter) faceWhite(ctx context.Context) {
	if display := c.source.Display; display != nil {
		display.Drive(colour.Grey(1), 0)
		_ = c.source.Clock.Sleep(ctx, time.Second) // the next call reports a cancellation
	}
}

// Spot is one reading.
type Spot struct {
	drivers.Reading
	Meter drivers.Identity
	// Refresh is the rate in Hz that was found, or 0.
	Refresh float64
	Notes   []string
}

// Read takes one reading of whatever the meter faces. A simulated one faces white.
func Read(ctx context.Context, setup MeterSetup, withStore WithStore, ask Ask) (spot Spot, err error) {
	source, err := findMeter(setup, time.Time{})
	if err != nil {
		return spot, err
	}
	meter, err := source.prepare(ctx, withStore, ask)
	if err != nil {
		return spot, err
	}
	if source.faceWhite(ctx); setup.Refresh == autoRefresh {
		spot.Refresh, err = synchronise(ctx, meter)
	}
	if err == nil {
		spot.Reading, err = measure.Spot(ctx, meter)
	}
	if errors.Is(err, drivers.ErrTimeout) {
		err = fmt.Errorf("%w; unplug it, plug it in again and retry", err)
	}
	err = errors.Join(err, meter.Close())
	spot.Meter, spot.Notes = meter.Identity(), meter.Remarks()
	return spot, err
}

func synchronise(ctx context.Context, meter *meters.Meter) (float64, error) {
	hz, err := meter.FindRefresh(ctx)
	if err == nil && hz > 0 {
		err = meter.Synchronise(ctx, hz)
	}
	return hz, err
}
