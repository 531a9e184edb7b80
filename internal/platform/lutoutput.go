package platform

import (
	"context"

	"github.com/tristim/tristim/patterns"
)

// LUTOutput is the [Output] of a screen that has a video LUT and no desktop around
// it. It holds the profile in memory.
type LUTOutput struct {
	// Name is the output's ID, and Method what Install says that it used.
	Name, Method string
	LUT          patterns.VideoLUT

	profile []byte
}

// ID returns the output's name.
func (o *LUTOutput) ID() string { return o.Name }

// Session returns "", as there is no session.
func (*LUTOutput) Session() string { return "" }

// Prepare does nothing.
func (*LUTOutput) Prepare(context.Context, []string) ([]string, error) { return nil, nil }

// Close does nothing.
func (*LUTOutput) Close() error { return nil }

// Loaded implements [Output].
func (o *LUTOutput) Loaded(ctx context.Context) (Calibration, error) {
	curves, err := o.LUT.Curves(ctx)
	return Calibration{Curves: curves, Profile: o.profile}, err
}

// Snapshot implements [Output].
func (o *LUTOutput) Snapshot(ctx context.Context) (State, error) {
	loaded, err := o.Loaded(ctx)
	return State{Calibration: loaded}, err
}

// Restore implements [Output].
func (o *LUTOutput) Restore(ctx context.Context, state State) error {
	if !state.OnlyCurves {
		o.profile = state.Profile
	}
	return o.LUT.SetCurves(ctx, state.Curves.OrLinear())
}

// Install implements [Output].
func (o *LUTOutput) Install(ctx context.Context, c Calibration) ([]string, error) {
	return []string{o.Method}, o.Restore(ctx, State{Calibration: c})
}
