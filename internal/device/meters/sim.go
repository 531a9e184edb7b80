package meters

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/sim"
)

// simulation is an emulated meter, and the panel that it looks at.
type simulation struct {
	// plug starts the emulator on a new link, and product is its USB product ID.
	plug    func(context.Context) link.Stream
	product uint16
	screen  *sim.Screen
}

func findSimulated(s *Source, options Options) error {
	panelName, meterName, _ := strings.Cut(s.argument, ":")
	panel, panelErr := sim.FindPanel(panelName)
	instrument, meterErr := sim.FindInstrument(meterName)
	if err := errors.Join(panelErr, meterErr); err != nil {
		return usage.InField("meter", usage.Mark(err))
	}
	instant := &clock.Instant{Start: time.Now()}
	if options.NotBefore.After(instant.Start) {
		instant.Start = options.NotBefore
	}
	display := sim.NewDisplay(panel, instant, 1)
	if options.AlterPanel != nil {
		options.AlterPanel(&display.Panel)
	}
	s.Clock = instant
	s.family = familyNamed(instrument.Family)
	s.simulation = &simulation{
		plug:    func(ctx context.Context) link.Stream { return instrument.Plug(ctx, s.Panel().Display, s.Clock) },
		product: instrument.USB.Product,
		screen:  &sim.Screen{Display: display},
	}
	return nil
}

func (s *Source) openSimulated(ctx context.Context) (*Meter, error) {
	m, err := s.connect(ctx, s.family, s.simulation.product, s.simulation.plug(ctx))
	if err == nil {
		m.markSimulated()
	}
	return m, err
}

// Panel returns the screen that a simulated meter looks at, and nil for a real meter.
func (s *Source) Panel() *sim.Screen {
	if s.simulation == nil {
		return nil
	}
	return s.simulation.screen
}

// TakesRealTime reports whether the meter's clock is the system's, so that the machine could fall asleep in a run.
func (s *Source) TakesRealTime() bool { return s.simulation == nil }

// PlaceBeside aims the meter at the display that another meter looks at.
func (s *Source) PlaceBeside(other *Source) error {
	if (s.simulation == nil) != (other.simulation == nil) {
		return usage.Errorf("a simulated meter and a real one cannot see the same display; use two of a kind")
	}
	if s.simulation != nil {
		s.Clock = other.Clock
		s.simulation.screen = other.simulation.screen
	}
	return nil
}

// canRequest reports whether anybody or anything would carry out a request.
func (s *Source) canRequest(ask device.Ask) bool { return ask != nil || s.simulation != nil }

// request puts a request to the person, if there is one. A simulated meter also carries it out.
func (s *Source) request(ctx context.Context, ask device.Ask, request device.Request) error {
	if ask != nil {
		if err := ask(ctx, request); err != nil {
			return err
		}
	}
	if s.simulation == nil {
		return nil
	}
	display := s.Panel().Display
	switch request.Action {
	case device.CoverLens, device.UncoverLens:
		display.Cap(request.Action == device.CoverLens)
	case device.FaceWhite:
		display.Drive(colour.Grey(1), 0)
		return s.Clock.Sleep(ctx, time.Second)
	}
	return nil
}
