// Package runs is the life of a run in the store, apart from taking its readings:
// its kind, its summary, loading, importing, resuming and ending it, and its result files.
package runs

import (
	"encoding/json"
	"fmt"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// The kinds of run.
const (
	KindMeasure   = "measure"
	KindCalibrate = "calibrate"
	KindVerify    = "verify"
	KindCapture   = "capture"
	// KindCorrection is the run of a reference instrument. The colorimeter's readings are a step of it.
	KindCorrection = "correction"
	KindImport     = "import"
)

// Observer follows a job. Each of its functions may be nil.
type Observer struct {
	Progress func(measure.Progress)
	Notes    func(string)
	// Showing is told each patch before it is read.
	Showing func(colour.RGB)
	// Began is told the run's ID as soon as the run is in the store.
	Began func(run int64)
	// Ask is nil if nobody is there.
	Ask device.Ask
}

// WithDefaults returns an observer whose Progress, Notes and Began can be called.
func (o Observer) WithDefaults() Observer {
	if o.Progress == nil {
		o.Progress = func(measure.Progress) {}
	}
	if o.Notes == nil {
		o.Notes = func(string) {}
	}
	if o.Began == nil {
		o.Began = func(int64) {}
	}
	return o
}

// DisplaySettings returns the settings that a run on a display was stored with.
func DisplaySettings(run store.Run) (settings.Display, error) {
	return decodeSettings[settings.Display](run)
}

func decodeSettings[T settings.Display | settings.Capture | importSettings](run store.Run) (decoded T, err error) {
	if err := json.Unmarshal(run.Setup, &decoded); err != nil {
		return decoded, fmt.Errorf("the settings of run %d are damaged: %w", run.ID, err)
	}
	return decoded, nil
}

// Source says in a few words what a run measured or imported. A run with damaged settings is still listed.
func Source(run store.Run) string {
	switch run.Kind {
	case KindImport:
		s, _ := decodeSettings[importSettings](run)
		return s.File
	case KindCapture:
		s, _ := decodeSettings[settings.Capture](run)
		return fmt.Sprintf("%s of %s", s.Camera, s.Chart.Name)
	}
	s, _ := DisplaySettings(run)
	return fmt.Sprintf("%s on %s, %s", s.Name, s.Screen, s.Patches)
}
