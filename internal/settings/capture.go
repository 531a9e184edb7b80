package settings

import (
	"errors"
	"time"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/measure"
)

// Capture is what a job in a light booth is asked to do.
type Capture struct {
	Camera string `json:"camera"`
	Chart
	// Meter, if it has a name, measures the booth's light.
	Meter
	// Out is the folder for the results. By default it is named after the run.
	Out string `json:"out,omitempty"`

	// Exposure is in seconds. If it is 0 the job chooses it, unless KeepExposure is set.
	Exposure     float64 `json:"exposure_s,omitempty"`
	KeepExposure bool    `json:"keep_exposure,omitempty"`
	// Frames is how many frames to average. If it is 0 the number suits the camera and the light.
	Frames int `json:"frames,omitempty"`
	// Format is a V4L2 FourCC. The default is the least processed format.
	Format string `json:"format,omitempty"`
	// NewOnly ignores the pictures that a watched folder has already.
	NewOnly bool `json:"new_only,omitempty"`
	// Timeout bounds each wait for a picture, or for a camera to come back.
	Timeout time.Duration `json:"patience_ns"`
	// KeepFrames is a folder for the pictures, and Overlay a file that shows what was sampled.
	KeepFrames string `json:"keep_frames,omitempty"`
	Overlay    string `json:"overlay,omitempty"`
}

// DefaultCapture returns every default. The camera and the chart have none.
func DefaultCapture() Capture { return Capture{Timeout: measure.DefaultPatience} }

// Larger values than these are typing mistakes.
const (
	maxFrames   = 1000
	maxExposure = 1e4 // s
)

// Check reports every field that is wrong, apart from those of the chart and the names of devices.
func (c Capture) Check() error {
	errs := []error{checkTimeout(c.Timeout)}
	if c.Frames < 0 || c.Frames > maxFrames {
		errs = append(errs,
			usage.Invalid("frames", "invalid number of frames %d: must be from 1 to %d", c.Frames, maxFrames))
	}
	if !(c.Exposure >= 0 && c.Exposure < maxExposure) {
		errs = append(errs,
			usage.Invalid("exposure", "invalid exposure %v: must be above 0 and under %v s", c.Exposure, maxExposure))
	}
	if c.Meter.Name != "" && c.Illuminant != "" {
		errs = append(errs,
			usage.Invalid("meter", "the light is either named or measured; give an illuminant or a meter, not both"))
	}
	if c.Meter.Name != "" && c.Tolerance != "" {
		errs = append(errs,
			usage.Invalid("meter", "a finished picture is judged against colours under D50; leave out the meter"))
	}
	return errors.Join(errs...)
}
