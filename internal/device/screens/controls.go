package screens

import (
	"context"
	"errors"

	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/backlight"
	"github.com/tristim/tristim/internal/platform/ddcci"
	"github.com/tristim/tristim/internal/platform/i2c"
)

// ErrNoControls is the error of a screen that is not on this machine's video card.
var ErrNoControls = errors.New("this kind of screen does not lead to a monitor's controls")

// LocalControls opens those of a display on this machine's own video card, whichever window system has that.
func LocalControls(display string) (platform.Controls, error) {
	finder := i2c.Finder{Sys: "/sys", ReadEDID: i2c.ReadEDID}
	if connector := finder.Connector(display); connector != nil && backlight.IsBuiltIn(connector.Name) {
		panel, err := backlight.Find(finder.Sys, connector)
		if err != nil {
			return nil, err
		}
		return panel, nil
	}
	name, err := finder.Bus(display)
	if err != nil {
		return nil, err
	}
	bus, err := i2c.Open(name, ddcci.Address)
	if err != nil {
		return nil, err
	}
	return ddcci.New(bus, clock.Real{}), nil
}

func localControls(_ Options, display string) (platform.Controls, error) {
	return LocalControls(display)
}

// Controls opens the monitor's own, for the ID of the screen's output.
func (s *Source) Controls(display string) (platform.Controls, error) {
	if s.backend.Controls == nil {
		return nil, ErrNoControls
	}
	return s.backend.Controls(s.options, display)
}

// ForgetsControls reports whether the monitor is a simulated one that is new with each job.
func (s *Source) ForgetsControls() bool {
	return s.options.Panel != nil && s.options.Panel.Display.Panel.Monitor == nil
}

// listControls says which controls a screen's monitor has, or why none can be reached. It only reads.
func listControls(ctx context.Context, b Backend, screen *device.Device) {
	display := device.ParseName(screen.Name).Argument
	if b.Controls == nil || b.Simulated || display == "" {
		return
	}
	controls, err := b.Controls(Options{}, display)
	if err != nil {
		screen.ControlsProblem = err.Error()
		return
	}
	defer controls.Close()
	for _, control := range []platform.Control{
		platform.Brightness, platform.Backlight, platform.BacklightLevel, platform.Contrast, platform.Preset,
		platform.Red, platform.Green, platform.Blue,
	} {
		switch _, err := controls.Get(ctx, control); {
		case err == nil:
			screen.Controls = append(screen.Controls, string(control))
		case !errors.Is(err, platform.ErrNoControl):
			screen.ControlsProblem = err.Error()
			return
		}
	}
}
