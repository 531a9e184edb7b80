package sim

import (
	"context"
	"math"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/patterns"
)

// Screen is a video card's LUT and an 8-bit cable to a display.
type Screen struct {
	Display *Display

	curves *tone.Curves
	frame  patterns.Frame
}

// Show drives the display with the frame's patch.
func (s *Screen) Show(ctx context.Context, frame patterns.Frame) error {
	s.frame = frame
	signal, load := Signal(frame, s.Bits())
	if s.curves != nil {
		signal = colour.RGB{s.curves[0].At(signal[0]), s.curves[1].At(signal[1]), s.curves[2].At(signal[2])}
	}
	s.Display.Drive(signal, load)
	return ctx.Err()
}

// Curves returns the video LUT, which is nil until it is set.
func (s *Screen) Curves(context.Context) (*tone.Curves, error) { return s.curves, nil }

// SetCurves loads the video LUT.
func (s *Screen) SetCurves(ctx context.Context, curves *tone.Curves) error {
	s.curves = curves
	return s.Show(ctx, s.frame)
}

// Bits returns 8.
func (*Screen) Bits() int { return 8 }

// Close does nothing.
func (*Screen) Close() error { return nil }

// Signal returns a frame's patch and load, as [Display.Drive] takes them.
func Signal(frame patterns.Frame, bits int) (signal colour.RGB, load float64) {
	top := float64(int(1)<<bits - 1)
	area := frame.Width * frame.Height
	for c := range signal {
		signal[c] = float64(frame.Patch[c]) / top
		load += (area*math.Pow(signal[c], 2.2) + (1-area)*math.Pow(float64(frame.Background[c])/top, 2.2)) / 3
	}
	return signal, load
}
