package meters

import (
	"context"
	"errors"
	"fmt"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// WithStore runs work on the store, which is opened only if a meter needs it.
type WithStore func(work func(*store.Store) error) error

// InStore returns the WithStore of a store that is open already.
func InStore(db *store.Store) WithStore {
	return func(work func(*store.Store) error) error { return work(db) }
}

// Start opens the meter for the first time in a job, and does whatever needs a person.
func (s *Source) Start(ctx context.Context, db *store.Store, ask device.Ask) (drivers.Meter, error) {
	// A calibration that is still accepted may lapse a minute into the run, so a person is asked for a new one.
	s.renewCalibration = ask != nil
	meter, err := s.prepare(ctx, InStore(db), ask)
	s.renewCalibration = false
	if err != nil {
		return nil, err
	}
	s.noteCalibrationLimit(meter, ask != nil)
	return s.forRun(meter), nil
}

func (s *Source) prepare(ctx context.Context, withStore WithStore, ask device.Ask) (*Meter, error) {
	meter, err := s.Open(ctx)
	if err != nil {
		return nil, err
	}
	err = guideCalibration(ctx, meter, ask)
	if err == nil && meter.KeepsDark() {
		err = withStore(func(db *store.Store) error { return s.loadDark(ctx, meter, db, ask) })
	}
	if err == nil {
		err = meter.Check(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, meter.Close())
	}
	return meter, nil
}

// Reopen opens the same unit as Start did, with the same dark calibration. It never needs a person.
func (s *Source) Reopen(ctx context.Context) (drivers.Meter, error) {
	meter, err := s.Open(ctx)
	if err != nil {
		return nil, err
	}
	if s.dark != nil {
		if err := meter.SetDark(ctx, s.dark); err != nil {
			return nil, errors.Join(err, meter.Close())
		}
	}
	return s.forRun(meter), nil
}

// findsRefresh reports whether a run is to measure the display's refresh rate with this meter.
func (s *Source) findsRefresh(meter *Meter) bool {
	mode := s.refresh.Mode
	return (mode == settings.RefreshDefault || mode == settings.RefreshAuto) && meter.FindsRefresh()
}

// forRun hides the ability to find the refresh rate, unless the run is to use it.
func (s *Source) forRun(meter *Meter) drivers.Meter {
	if s.findsRefresh(meter) {
		return meter
	}
	return struct {
		drivers.Meter
		drivers.Remarker
	}{meter, meter}
}

// Spot is a single reading.
type Spot struct {
	drivers.Reading
	Meter drivers.Identity
	// Refresh is the rate in Hz that was found, or 0.
	Refresh float64
	Notes   []string
}

// Read opens the meter, takes one reading of whatever it faces, and closes it. A simulated meter faces white.
func (s *Source) Read(ctx context.Context, withStore WithStore, ask device.Ask) (spot Spot, err error) {
	meter, err := s.prepare(ctx, withStore, ask)
	if err != nil {
		return spot, err
	}
	err = s.request(ctx, nil, faceWhite)
	if err == nil && s.refresh.Mode == settings.RefreshAuto {
		spot.Refresh, err = synchronise(ctx, meter)
	}
	if err == nil {
		spot.Reading, err = measure.Spot(ctx, meter)
	}
	if errors.Is(err, drivers.ErrTimeout) {
		err = fmt.Errorf("%w; unplug the meter, plug it in again and retry", err)
	}
	err = errors.Join(err, meter.Close())
	spot.Meter = meter.Identity()
	spot.Notes = meter.Remarks()
	return spot, err
}

func synchronise(ctx context.Context, meter *Meter) (float64, error) {
	hz, err := meter.FindRefresh(ctx)
	if err == nil && hz > 0 {
		err = meter.Synchronise(ctx, hz)
	}
	return hz, err
}
