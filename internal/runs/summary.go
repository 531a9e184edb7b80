package runs

import (
	"context"
	"encoding/json"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// Summary is what a finished run came to. It is stored with the run, so its keys never change.
type Summary struct {
	Simulated bool `json:"simulated,omitempty"`
	// White is the display's white as the run left it, in cd/m².
	White colour.XYZ `json:"white_xyz,omitzero"`
	// DeltaE is a mean ΔE00: against the profile after a verification, and
	// otherwise the model's expected error.
	DeltaE *float64 `json:"delta_e00,omitempty"`
	// InTolerance is of the display as the run left it, and nil if the run does not judge that.
	InTolerance *bool `json:"in_tolerance,omitempty"`

	Target calibration.TargetSpec `json:"target,omitzero"`
	// Standard is what a booth's picture was judged by, in place of Target.
	Standard string                  `json:"standard,omitempty"`
	Before   *calibration.Assessment `json:"before,omitempty"`
	After    *calibration.Assessment `json:"after,omitempty"`
	// Profile is the SHA-256 of the profile that a calibration made.
	Profile string `json:"profile_sha256,omitempty"`
	// Reached is the target that later verifications hold that profile to.
	Reached calibration.TargetSpec `json:"reached,omitzero"`
	// Cube is of the 3D LUT that a calibration made, where no video LUT reaches the display.
	Cube *Cube `json:"cube,omitempty"`
	// Installed names the install methods that were used, if the calibration was installed.
	Installed []string `json:"installed,omitempty"`
	// Controls are the monitor's own settings that a calibration chose, and MonitorHours its time in use.
	Controls     []platform.Setting `json:"controls,omitempty"`
	MonitorHours int                `json:"monitor_hours,omitempty"`
	// LampHours are those of each of a projector's lamps, if the run switched it over PJLink.
	LampHours []int `json:"lamp_hours,omitempty"`
	// Warnings are what the user should put right, whether or not the display is in tolerance.
	Warnings []measure.Warning `json:"warnings,omitempty"`
}

// Cube is a 3D LUT, and the display as it was measured through it.
type Cube struct {
	SHA256 string `json:"sha256"`
	// Reached is the target that later verifications hold the 3D LUT to.
	Reached  calibration.TargetSpec  `json:"reached"`
	Measured *calibration.Assessment `json:"measured"`
}

// SummaryOf returns a run's summary, which is empty if the run did not finish.
func SummaryOf(run store.Run) (summary Summary) {
	if json.Unmarshal(run.Summary, &summary) != nil {
		return Summary{}
	}
	return summary
}

// Summarise returns the summary of a run whose result is a model.
func Summarise(result *fit.Result) Summary {
	s := Summary{Simulated: result.Simulated, Warnings: result.Warnings}
	if result.Figures != nil {
		s.White = result.Figures.White.XYZ(result.Figures.Luminance)
	}
	if result.Expected != nil {
		s.DeltaE = &result.Expected.DeltaE.Mean
	}
	return s
}

// Store writes the summary to the run's journal.
func (s Summary) Store(ctx context.Context, journal *store.Journal) error {
	encoded, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return journal.SetSummary(ctx, encoded)
}

// SetCurrent records the assessment that describes the display from now on.
func (s *Summary) SetCurrent(a *calibration.Assessment) {
	s.White = a.White
	s.InTolerance = &a.Pass
	s.DeltaE = nil
	if mean, measured := a.Find("mean"); measured {
		s.DeltaE = &mean.Value
	}
}
