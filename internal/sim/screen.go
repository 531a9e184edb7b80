package sim

import (
	"context"
	"math"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/patterns"
)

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
