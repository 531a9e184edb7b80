package drivers

import (
	"context"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
)

// Checker is a meter that can tell, without measuring, whether it is ready to measure.
type Checker interface {
	// Check returns [ErrNeedsPerson] if, say, a diffuser covers the lens.
	Check(ctx context.Context) error
}

// Synchroniser is a meter that can integrate over whole periods of a flickering light.
type Synchroniser interface {
	// Synchronise takes the rate of the pulses, from 20 to 400 Hz.
	Synchronise(ctx context.Context, hz float64) error
}

// RefreshFinder is a meter that can measure a display's refresh rate.
type RefreshFinder interface {
	Synchroniser
	// FindRefresh measures the rate in Hz, on a bright patch. It returns 0 if the light does not flicker.
	FindRefresh(ctx context.Context) (hz float64, err error)
}

// DarkCalibrator is a meter whose black level drifts, and is kept by the host.
type DarkCalibrator interface {
	// CalibrateDark measures the black level, with the cap on. It returns the offsets that the meter now uses.
	CalibrateDark(ctx context.Context) ([]float64, error)
	// SetDark takes offsets from an earlier CalibrateDark of the same unit.
	SetDark(offsets []float64) error
}

// GuidedCalibrator is a meter that will not read until a person has helped it
// through a calibration of its own.
type GuidedCalibrator interface {
	// Instruction says what the person must do next, or is empty.
	Instruction() string
	// Proceed continues once the person has followed the instruction.
	Proceed(ctx context.Context) error
}

// SpectralCorrector is a colorimeter that knows its own sensitivities.
type SpectralCorrector interface {
	// CorrectionFor returns the matrix that best corrects its readings of a
	// display that has these spectra. It needs three or more, in any one unit.
	CorrectionFor(spectra []spectral.Spectrum) (colour.Matrix, error)
}

// Remarker is a meter that may have notes for the user which are not errors.
type Remarker interface {
	// Remarks returns the notes that were made since the last call.
	Remarks() []string
}
