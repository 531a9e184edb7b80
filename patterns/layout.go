package patterns

import (
	"fmt"
	"math"

	"github.com/tristim/tristim/calib/colour"
)

// Layout is how patches are put into frames.
type Layout struct {
	// Area is the fraction of the picture that the patch covers.
	Area float64 `json:"area"`
	// X and Y place the patch: 0 at the left or top, 1 at the right or bottom.
	X float64 `json:"x"`
	Y float64 `json:"y"`
	// Background is a grey level from 0 to 1.
	Background float64 `json:"background"`
	// ConstantLevel sets the background of each frame so that the picture's
	// mean light stays that of Background. An OLED then limits every patch alike.
	ConstantLevel bool `json:"constant_level"`
	// VideoRange sends black as 16 and white as 235, scaled to the depth.
	VideoRange bool `json:"video_range"`
}

// DefaultLayout returns a tenth of the picture, in the middle, on black.
func DefaultLayout() Layout { return Layout{Area: 0.1, X: 0.5, Y: 0.5} }

// nominalGamma stands in for the display's, which is not known yet.
const nominalGamma = 2.2

// Check reports whether frames can be laid out so.
func (l Layout) Check() error {
	switch {
	case !(l.Area > 0 && l.Area <= 1):
		return fmt.Errorf("a patch cannot cover %v%% of the picture; give a size above 0 and up to 100", 100*l.Area)
	case !(min(l.X, l.Y) >= 0 && max(l.X, l.Y) <= 1):
		return fmt.Errorf("the position %v,%v is off the picture; give two numbers from 0 to 1", l.X, l.Y)
	case !(l.Background >= 0 && l.Background <= 1):
		return fmt.Errorf("the background cannot be %v%%; give a grey level from 0 to 100", 100*l.Background)
	case l.ConstantLevel && l.Area > 0.5:
		return fmt.Errorf("no background can balance a patch of %v%%; "+
			"give a size of at most 50 for a constant picture level", 100*l.Area)
	}
	return nil
}

// Frame returns the frame for a colour, and the colour that its codes really
// stand for. In video range, values a little outside 0..1 have codes too.
func (l Layout) Frame(rgb colour.RGB, bits int) (Frame, colour.RGB) {
	black := 0.0
	span := float64(int(1)<<bits - 1)
	top := float64(int(1)<<bits - 1)
	if l.VideoRange {
		black = math.Ldexp(16, bits-8)
		span = math.Ldexp(219, bits-8)
	}
	code := func(v float64) int { return int(min(max(math.Round(black+span*v), 0), top)) }
	side := math.Sqrt(l.Area)
	frame := Frame{Left: l.X * (1 - side), Top: l.Y * (1 - side), Width: side, Height: side}
	for c, v := range rgb {
		frame.Patch[c], frame.Background[c] = code(v), code(l.backgroundFor(v))
		rgb[c] = (float64(frame.Patch[c]) - black) / span
	}
	return frame, rgb
}

func (l Layout) backgroundFor(v float64) float64 {
	if !l.ConstantLevel {
		return l.Background
	}
	// The mean must be one that both a white and a black patch allow.
	mean := min(max(math.Pow(l.Background, nominalGamma), l.Area), 1-l.Area)
	light := (mean - l.Area*math.Pow(min(max(v, 0), 1), nominalGamma)) / (1 - l.Area)
	return math.Pow(light, 1/nominalGamma)
}
