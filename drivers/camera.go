package drivers

import "context"

// Camera takes pictures. It is not safe for concurrent use. Its errors wrap the
// same kinds as a meter's.
type Camera interface {
	// Capture returns a picture that it has not returned before.
	Capture(ctx context.Context) (Frame, error)
	Identity() Identity
	// Close puts back every setting that the driver changed.
	Close() error
}

// Frame is one picture, as the bytes of a file: JPEG, PNG, TIFF, PNM or raw.
type Frame struct {
	Data []byte
	// Name is the file's name, or one that would suit it.
	Name string
	// Bayer is the order of an undemosaiced frame's filters, such as "RGGB", if known.
	Bayer string
	// Settings are the camera's controls, in its own words.
	Settings map[string]string
}

// Shutter is a camera whose exposure may be under its driver's control.
type Shutter interface {
	// Exposure returns the time in seconds, or 0 if this camera's cannot be set.
	Exposure() float64
	// SetExposure takes the nearest time that the camera has.
	SetExposure(ctx context.Context, seconds float64) error
}
