package measure

import (
	"context"
	"slices"
)

// Warning is something about a display or its bench that the user should put right. Unlike a note,
// it belongs in the run's result.
type Warning struct {
	Kind WarningKind `json:"kind"`
	// Text names the behaviour, the setting to change, and what the run did about it.
	Text string `json:"text"`
}

func (w Warning) String() string { return w.Text }

// WarningKind is what a [Warning] is about. The values are stored, and never change.
type WarningKind string

// The kinds of warning. A run has at most one of each.
const (
	// DynamicBacklight is a patch whose light depends on the rest of the picture.
	DynamicBacklight WarningKind = "dynamic_backlight"
	// StaticDimming is a display that dims while its picture stays much the same.
	StaticDimming WarningKind = "static_dimming"
	// ClippedWhite is a channel that reaches its full light below its highest code.
	ClippedWhite WarningKind = "clipped_white"
	// SignalRange is a raised or crushed black, as from a mismatch of video range and full range.
	SignalRange WarningKind = "signal_range"
	// SlowRun is a run that takes many times longer than it should.
	SlowRun WarningKind = "slow_run"
	// MeterMismatch is a colorimeter that needs a correction for the display.
	MeterMismatch WarningKind = "meter_mismatch"
	// Unrepeatable is a patch that never read the same twice.
	Unrepeatable WarningKind = "unrepeatable"
)

// warn stores a warning, in place of any other of its kind, and tells the user at once.
func (s *session) warn(ctx context.Context, kind WarningKind, text string) error {
	warning := Warning{kind, text}
	if slices.Contains(s.Warnings, warning) {
		return s.saveConditions(ctx)
	}
	s.withdraw(kind)
	s.Warnings = append(s.Warnings, warning)
	if err := s.saveConditions(ctx); err != nil {
		return err
	}
	return s.note(ctx, text)
}

// withdraw drops a warning that no longer holds.
func (s *session) withdraw(kind WarningKind) {
	s.Warnings = slices.DeleteFunc(s.Warnings, func(w Warning) bool { return w.Kind == kind })
}

func (s *session) warned(kind WarningKind) bool {
	return slices.ContainsFunc(s.Warnings, func(w Warning) bool { return w.Kind == kind })
}
