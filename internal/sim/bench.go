package sim

import (
	"context"
	"errors"
	"math"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/klein"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/patterns"
)

// OpenKlein returns the real driver, on a line in memory to an emulated meter.
func OpenKlein(ctx context.Context, sensor drivers.Sensor) (drivers.Meter, error) {
	stream, device := link.Pipe()
	go func() {
		// It ends when either side unplugs, which the driver reports.
		_ = klein.Emulate(ctx, device, sensor)
		_ = device.Close()
	}()
	meter, err := klein.New(ctx, stream)
	if err != nil {
		return nil, errors.Join(err, stream.Close())
	}
	return meter, nil
}

// Screen is an 8-bit cable to a display.
type Screen struct{ Display *Display }

// Show drives the display with the frame's patch.
func (s Screen) Show(ctx context.Context, frame patterns.Frame) error {
	s.Display.Drive(Signal(frame, s.Bits()))
	return ctx.Err()
}

// Bits returns 8.
func (Screen) Bits() int { return 8 }

// Close does nothing.
func (Screen) Close() error { return nil }

// Signal returns a frame's patch and load, as [Display.Drive] takes them.
func Signal(frame patterns.Frame, bits int) (signal colour.RGB, load float64) {
	top, area := float64(int(1)<<bits-1), frame.Width*frame.Height
	for c := range signal {
		signal[c] = float64(frame.Patch[c]) / top
		load += (area*math.Pow(signal[c], 2.2) + (1-area)*math.Pow(float64(frame.Background[c])/top, 2.2)) / 3
	}
	return signal, load
}
