package platform

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// Control is one of a monitor's own settings. The names are stored, so they never change.
type Control string

// The controls that tristim sets.
const (
	Preset   Control = "preset"
	Contrast Control = "contrast"
	Red      Control = "red gain"
	Green    Control = "green gain"
	Blue     Control = "blue gain"
	// Brightness is the backlight on most monitors. Those that have one of the next two use that instead.
	Brightness     Control = "brightness"
	Backlight      Control = "backlight"
	BacklightLevel Control = "backlight level"
)

// Level is a control's value, and its range.
type Level struct{ Value, Min, Max int }

// Setting is a control's value. It is stored, so its keys never change.
type Setting struct {
	Control Control `json:"control"`
	Value   int     `json:"value"`
}

// SpellSettings gives settings as "brightness 40, contrast 70".
func SpellSettings(settings []Setting) string {
	var parts []string
	for _, s := range settings {
		parts = append(parts, fmt.Sprint(s.Control, " ", s.Value))
	}
	return strings.Join(parts, ", ")
}

// Controls are a monitor's own settings. They are not safe for concurrent use.
type Controls interface {
	// Get fails with [ErrNoControl] for one that the monitor lacks.
	Get(ctx context.Context, control Control) (Level, error)
	// Set cannot tell whether the monitor obeys.
	Set(ctx context.Context, control Control, value int) error
	// Save has the monitor keep its settings through a power cut.
	Save(ctx context.Context) error
	// Hints returns what the monitor says of itself, which may be wrong. That can take seconds.
	Hints(ctx context.Context) Hints
	// Hours returns how long the monitor has been in use, or 0 if it does not tell.
	Hours(ctx context.Context) int
	Close() error
}

// Hints say which controls to try.
type Hints struct {
	// Backlight is the one that sets the luminance.
	Backlight Control
	// UserPresets are the values of [Preset] in which the gains can be set.
	UserPresets []int
}

// ErrNoControl means that a monitor lacks a control.
var ErrNoControl = errors.New("the monitor does not have it")
