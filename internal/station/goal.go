package station

import (
	"cmp"
	"errors"

	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/platform/desktop"
)

// Goal is what a display is calibrated to, or checked against.
type Goal struct {
	calibration.TargetSpec
	Tolerance calibration.Tolerance `json:"tolerance,omitzero"`
	// Install puts a new calibration on the display if it passes, by the ways in Via.
	Install bool     `json:"install,omitempty"`
	Via     []string `json:"via,omitempty"`
	// Profile is the file to check against, in place of the installed one.
	Profile string `json:"profile,omitempty"`
}

// Check reports what is wrong with a goal, without touching a device.
func (g Goal) Check() error {
	_, err1 := g.Parse()
	_, err2 := g.Tolerance.For(g.TargetSpec)
	return usage.Mark(errors.Join(err1, err2, desktop.CheckVia(g.Via)))
}

// What a calibration aims at if it is not told.
const (
	DefaultWhite = "D65"
	DefaultTone  = "gamma:2.2"
)

func (g Goal) withDefaults() Goal {
	g.White, g.Tone = cmp.Or(g.White, DefaultWhite), cmp.Or(g.Tone, DefaultTone)
	return g
}
