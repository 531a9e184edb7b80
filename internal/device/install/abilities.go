package install

import (
	"context"
	"errors"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform"
)

// ID names the leased display. A nil lease has the ID "".
func (l *Lease) ID() string {
	if l == nil {
		return ""
	}
	return l.output.ID()
}

// Mirrors lists the other displays that show the leased one's picture. A nil lease has none.
func (l *Lease) Mirrors(ctx context.Context) ([]platform.Mirror, error) {
	if output, ok := ability[platform.Mirrored](l); ok {
		return output.Mirrors(ctx)
	}
	return nil, nil
}

// AppliesProfile reports whether a compositor converts every window through the installed profile.
func (l *Lease) AppliesProfile() bool {
	output, ok := ability[platform.ProfileApplier](l)
	return ok && output.AppliesProfile()
}

// BeforeScreen must come before the display's screen is opened, as some screens change the desktop.
func (l *Lease) BeforeScreen(ctx context.Context) error {
	if output, ok := ability[platform.ChangedByScreen](l); ok && output.ChangedByScreen() {
		return l.SaveVideoLUT(ctx)
	}
	return nil
}

// WithCurves calls a function with other curves in the video LUT, and then loads the ones that were there.
func (l *Lease) WithCurves(ctx context.Context, curves *tone.Curves, call func() error) error {
	found, err := l.Loaded(ctx)
	if err != nil {
		return err
	}
	if err := l.SaveVideoLUT(ctx); err != nil {
		return err
	}
	if err := l.loadCurves(ctx, curves); err != nil {
		return err
	}
	return errors.Join(call(), l.loadCurves(context.WithoutCancel(ctx), found.Curves))
}

func (l *Lease) loadCurves(ctx context.Context, curves *tone.Curves) error {
	return l.output.Restore(ctx, platform.State{Calibration: platform.Calibration{Curves: curves}, OnlyCurves: true})
}

// ability returns the leased output's optional ability. A nil lease has none.
func ability[T any](l *Lease) (found T, ok bool) {
	if l != nil {
		found, ok = l.output.(T)
	}
	return found, ok
}
