// Package patterns is what is shown to a meter: sets of patches, how a patch
// is laid out in a frame, and the screens that show frames. Each kind of screen
// has a package below this one.
package patterns

import (
	"context"
	"errors"

	"github.com/tristim/tristim/calib/tone"
)

// Screen shows frames with no colour management. It is not safe for concurrent use.
type Screen interface {
	// Show returns once the frame is on its way; the display may lag behind.
	// A screen whose other end has gone waits for it, until the context ends.
	Show(ctx context.Context, frame Frame) error
	// Bits returns the depth of each channel.
	Bits() int
	Close() error
}

// VideoLUT is the optional ability of a screen that has curves (a gamma ramp) between its frames and the display.
type VideoLUT interface {
	// Curves returns the loaded curves, or nil if the screen turns out to have no video LUT.
	Curves(ctx context.Context) (*tone.Curves, error)
	SetCurves(ctx context.Context, curves *tone.Curves) error
}

// Canceller is the optional ability of a screen that has a keyboard, on which Escape cancels the run.
type Canceller interface {
	// Cancelled returns a channel that is closed once the user has pressed Escape.
	Cancelled() <-chan struct{}
}

// ErrCancelled is the error of a run that the user cancelled at a [Canceller].
var ErrCancelled = errors.New("cancelled with Escape")

// Codes are the red, green and blue values sent to a screen, at its own depth.
type Codes [3]int

// Frame is one patch on a plain background.
type Frame struct {
	Patch, Background Codes
	// The patch's top left corner and size, as fractions of the picture.
	Left, Top, Width, Height float64
}
