// Package drivers defines what a light meter can do and how it can fail. Each instrument has a package
// below this one, with its emulator beside it.
//
// A driver speaks bytes to a link that it is handed. It opens nothing, prompts
// nobody and logs nothing, and each call has a deadline of its own.
package drivers

import (
	"context"
	"errors"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
)

// Meter measures light. It is not safe for concurrent use.
type Meter interface {
	// Read takes one reading. After an error, the next call starts afresh.
	Read(ctx context.Context) (Reading, error)
	Identity() Identity
	// Close also closes the link.
	Close() error
}

// Reading is one measurement. Noise can make a dark one slightly negative.
type Reading struct {
	XYZ colour.XYZ // in cd/m²
	// Spectrum is in W/(sr·m²·nm), and nil from a colorimeter.
	Spectrum *spectral.Spectrum
	// Uncorrected is what the meter itself said, if a correction has changed XYZ.
	Uncorrected *colour.XYZ
}

// Identity identifies an instrument, and the correction that it is used with.
type Identity struct {
	Model  string `json:"model"`
	Serial string `json:"serial"`
	// Correction names the correction for the display's type, if there is one.
	Correction string `json:"correction,omitempty"`
}

func (id Identity) String() string { return id.Model + " " + id.Serial }

// Sensor is the light that an emulator sees: it takes the given time, and
// returns the mean over it.
type Sensor func(ctx context.Context, exposure time.Duration) (colour.XYZ, error)

// SpectralSensor is a [Sensor] that gives radiance, in W/(sr·m²·nm).
type SpectralSensor func(ctx context.Context, exposure time.Duration) (spectral.Spectrum, error)

// Every error from a driver or a link wraps one of these or the context's, so
// that a caller can retry, reconnect or stop without reading messages.
var (
	ErrBusy        = errors.New("the meter is in use")
	ErrGone        = errors.New("the meter is not connected")
	ErrTimeout     = errors.New("the meter does not answer")
	ErrGarbled     = errors.New("the meter's answer makes no sense")
	ErrTooDark     = errors.New("the light is below the meter's range")
	ErrTooBright   = errors.New("the light is above the meter's range")
	ErrNeedsPerson = errors.New("the meter needs attention")
)

// MayPass reports whether err is transient: whether a retry, with nobody there, could succeed.
func MayPass(err error) bool {
	return errors.Is(err, ErrTimeout) || errors.Is(err, ErrGarbled) || errors.Is(err, ErrGone) ||
		errors.Is(err, ErrBusy)
}
