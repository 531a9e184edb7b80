package install

import (
	"context"

	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// simulated is a simulated screen. It starts with whatever the store has
// installed on its panel, as a desktop does at login.
type simulated struct {
	id      string
	lut     patterns.VideoLUT
	profile []byte
}

// HoldSimulated takes the screen of a simulated panel.
func HoldSimulated(ctx context.Context, db *store.Store, panel string, screen patterns.Screen) (*Held, error) {
	lut, _ := screen.(patterns.VideoLUT) // it has one
	s := &simulated{id: "sim:" + panel, lut: lut}
	current, err := installedOn(ctx, db, s.id, 1)
	if len(current) > 0 {
		_, err = s.Install(ctx, current[0].Calibration)
	}
	return &Held{device: s}, err
}

func (s *simulated) ID() string { return s.id }

func (*simulated) Prepare(context.Context, []string) ([]string, error) { return nil, nil }

func (*simulated) Close() error { return nil }

func (s *simulated) Loaded(ctx context.Context) (desktop.Calibration, error) {
	curves, err := s.lut.Curves(ctx)
	return desktop.Calibration{Curves: curves, Profile: s.profile}, err
}

func (s *simulated) Snapshot(ctx context.Context) (desktop.State, error) {
	loaded, err := s.Loaded(ctx)
	return desktop.State{Calibration: loaded}, err
}

func (s *simulated) Restore(ctx context.Context, state desktop.State) error {
	if !state.OnlyCurves {
		s.profile = state.Profile
	}
	return s.lut.SetCurves(ctx, state.Curves)
}

func (s *simulated) Install(ctx context.Context, c desktop.Calibration) ([]string, error) {
	return []string{"sim"}, s.Restore(ctx, desktop.State{Calibration: c})
}
