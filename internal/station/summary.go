package station

import (
	"context"
	"encoding/json"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/measure/store"
)

// Summary is what a finished run came to. It is stored with the run.
type Summary struct {
	Simulated bool `json:"simulated,omitempty"`
	// White is the display's as the run left it, in cd/m².
	White colour.XYZ `json:"white_xyz,omitzero"`
	// DeltaE is a mean ΔE00: against the profile after a check, and otherwise
	// what the model is expected to have.
	DeltaE *float64 `json:"delta_e00,omitempty"`
	// InTolerance is of the display as the run left it, and nil if the run does not say.
	InTolerance *bool `json:"in_tolerance,omitempty"`

	Target calibration.TargetSpec      `json:"target,omitzero"`
	Before *calibration.Assessment `json:"before,omitempty"`
	After  *calibration.Assessment `json:"after,omitempty"`
	// Profile is the SHA-256 of the one that a calibration made, and Reached is
	// what later checks hold it to.
	Profile string             `json:"profile_sha256,omitempty"`
	Reached calibration.TargetSpec `json:"reached,omitzero"`
	// Installed names the ways by which it was installed, if it was.
	Installed []string `json:"installed,omitempty"`
}

func summaryOf(o *fit.Result) Summary {
	s := Summary{Simulated: o.Simulated}
	if o.Figures != nil {
		s.White = o.Figures.White.XYZ(o.Figures.Luminance)
	}
	if o.Expected != nil {
		s.DeltaE = &o.Expected.DeltaE.Mean
	}
	return s
}

func (s Summary) keep(ctx context.Context, journal *store.Journal) error {
	encoded, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return journal.SetSummary(ctx, encoded)
}

// leftAs records the assessment that describes the display from now on.
func (s *Summary) leftAs(a *calibration.Assessment) {
	s.White, s.InTolerance, s.DeltaE = a.White, &a.Pass, nil
	if mean, made := a.Find("mean"); made {
		s.DeltaE = &mean.Value
	}
}

// Verdict is the result of calibrating or verifying.
type Verdict struct {
	Run int64 `json:"run"`
	Summary
	Notes []string `json:"notes"`
	Files []string `json:"files"`
}
