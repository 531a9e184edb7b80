// Package calib learns how a display's or camera's RGB relates to XYZ.
//
// [Fit] takes samples and returns a [Model], which converts both ways, is
// saved as JSON, and can be written as an ICC profile or a 3D LUT. [Validate]
// also says how wrong the model is likely to be, from rows that it never saw.
// [Methods] lists the ways to fit.
package calib

import (
	"context"
	"fmt"

	"github.com/tristim/tristim/calib/colour"
)

// MaxSamples is the most samples that one fit accepts.
const MaxSamples = 100_000

// Sample pairs device values with the colour that they gave or came from. XYZ
// may be in any unit, and a model answers in the same one.
type Sample struct {
	RGB colour.RGB
	XYZ colour.XYZ
}

// Device is the kind of thing that the samples describe.
type Device string

// The kinds of device.
const (
	Display Device = "display" // RGB goes in and light comes out
	Camera  Device = "camera"  // light goes in and RGB comes out, as in a scanner too
)

// Options configure a fit. The zero value fits a display with the method "auto".
type Options struct {
	// Method is the name of one of [Methods].
	Method string
	Device Device
	// White is the XYZ of a perfect white under the light that a camera's
	// chart had. The default is D50, at Y = 1 or 100 to suit the samples. A
	// display's white is always its own.
	White colour.XYZ
	// AnyExposure allows only models that stay right when the exposure changes.
	AnyExposure bool
	// EveryRow makes [Validate] score every row, for comparing methods. Otherwise
	// it stops when it has enough for a steady mean, and leaves out the outliers.
	EveryRow bool
	// Linear says that a camera's RGB is known to be in proportion to the light, which "auto" otherwise tests.
	// A matrix is then kept from giving black for very saturated colours.
	Linear bool
}

// Fit learns a model from the samples. Repeated rows, a black of zero and
// slightly negative XYZ are all ordinary input.
func Fit(ctx context.Context, samples []Sample, options Options) (*Model, error) {
	method, data, err := prepare(samples, options)
	if err != nil {
		return nil, err
	}
	return method.fit(ctx, data)
}

func prepare(samples []Sample, options Options) (Method, *training, error) {
	switch options.Device {
	case "":
		options.Device = Display
	case Display, Camera:
	default:
		return Method{}, nil, fmt.Errorf("unknown device %q; use %s or %s", options.Device, Display, Camera)
	}
	method, err := chooseMethod(options)
	if err != nil {
		return Method{}, nil, err
	}
	data, err := newTraining(samples, options)
	return method, data, err
}
