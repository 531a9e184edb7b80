package drivers

import (
	"context"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
)

// Checker is a meter that can tell, without measuring, that it is not fit to.
type Checker interface {
	// Check returns [ErrNeedsPerson] if, say, a diffuser covers the lens.
	Check(ctx context.Context) error
}

// Synchroniser is a meter that can expose for whole periods of a pulsing light.
type Synchroniser interface {
	// Synchronise takes the rate of the pulses, from 20 to 400 Hz.
	Synchronise(ctx context.Context, hz float64) error
}

// RefreshFinder is a meter that can time a pulsing light.
type RefreshFinder interface {
	Synchroniser
	// FindRefresh needs a bright patch. It returns 0 if it sees no pulses.
	FindRefresh(ctx context.Context) (hz float64, err error)
}

// DarkCalibrator is a meter whose black level drifts, and is kept by the host.
type DarkCalibrator interface {
	// CalibrateDark needs the cap on. It returns the offsets that it now uses.
	CalibrateDark(ctx context.Context) ([]float64, error)
	// SetDark takes offsets from an earlier CalibrateDark of the same unit.
	SetDark(offsets []float64) error
}

// GuidedCalibrator is a meter that will not read until a person has helped it
// through a calibration of its own.
type GuidedCalibrator interface {
	// Instruction says what the person must do next, or is empty.
	Instruction() string
	// Proceed goes on once they have.
	Proceed(ctx context.Context) error
}

// SpectralCorrector is a colorimeter that knows its own sensitivities.
type SpectralCorrector interface {
	// CorrectionFor returns the matrix that best corrects its readings of a
	// display that has these spectra. It needs three or more, in any one unit.
	CorrectionFor(spectra []spectral.Spectrum) (colour.Matrix, error)
}

// Remarker is a meter that may have something to say which is no error.
type Remarker interface {
	// Remarks returns those made since the last call.
	Remarks() []string
}
