package station

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/klein"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/clock"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// MeterSetup names a meter and says how to use it.
type MeterSetup struct {
	Meter string `json:"meter"`
}

// Ask has a person do something, and returns once they have. It is nil if nobody is there.
type Ask func(ctx context.Context, request string) error

// meterSource opens a named meter, as often as need be.
type meterSource struct {
	open  func(context.Context) (drivers.Meter, error)
	clock clock.Clock
	// display is what a simulated meter looks at, and nil for a real one.
	display *sim.Display
}

// start opens the meter for the first time in a job, and does whatever needs a person.
func (s meterSource) start(ctx context.Context, _ *store.Store, _ Ask) (drivers.Meter, error) {
	return s.open(ctx)
}

// findMeter opens nothing yet. A simulation's time begins no earlier than notBefore.
func findMeter(setup MeterSetup, notBefore time.Time) (meterSource, error) {
	name := setup.Meter
	switch kind, argument, _ := strings.Cut(name, ":"); {
	case kind == "klein" && argument != "":
		return meterSource{clock: clock.Real{}, open: func(ctx context.Context) (drivers.Meter, error) { return openKlein(ctx, argument) }}, nil
	case kind == "sim":
		panel, err := sim.FindPanel(argument)
		if err != nil {
			return meterSource{}, UsageError{err}
		}
		instant := &clock.Instant{Start: time.Now()}
		if notBefore.After(instant.Start) {
			instant.Start = notBefore
		}
		display := sim.NewDisplay(panel, instant, 1)
		return meterSource{func(ctx context.Context) (drivers.Meter, error) { return sim.OpenKlein(ctx, display.Sense) }, instant, display}, nil
	}
	return meterSource{}, Usagef("%q names no meter; use --meter klein:PORT, such as klein:/dev/ttyUSB0, or --meter sim[:PANEL]", name)
}

func openKlein(ctx context.Context, port string) (drivers.Meter, error) {
	stream, err := link.OpenSerial(port, klein.Baud)
	if err != nil {
		return nil, err
	}
	meter, err := klein.New(ctx, stream)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", port, err), stream.Close())
	}
	return meter, nil
}

// Read takes one reading of whatever the meter faces. A simulated one faces white.
func Read(ctx context.Context, setup MeterSetup) (drivers.Reading, drivers.Identity, error) {
	source, err := findMeter(setup, time.Time{})
	if err != nil {
		return drivers.Reading{}, drivers.Identity{}, err
	}
	if source.display != nil {
		source.display.Drive(colour.Grey(1), 0)
		_ = source.clock.Sleep(ctx, time.Second) // opening reports a cancellation
	}
	meter, err := source.open(ctx)
	if err != nil {
		return drivers.Reading{}, drivers.Identity{}, err
	}
	reading, err := measure.Spot(ctx, meter)
	if errors.Is(err, drivers.ErrTimeout) {
		err = fmt.Errorf("%w; unplug it, plug it in again and retry", err)
	}
	return reading, meter.Identity(), errors.Join(err, meter.Close())
}
