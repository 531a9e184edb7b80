package install

import (
	"bytes"
	"context"
	"slices"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// recentInstallations holds each display's current installation and the one before.
type recentInstallations map[string][]Installation

func readRecent(ctx context.Context, db *store.Store) (recentInstallations, error) {
	displays, err := state.New(db).InstalledDisplays(ctx)
	recent := recentInstallations{}
	for _, display := range displays {
		// A damaged record is reported when its own display is used.
		recent[display], _ = history(ctx, db, display, 2)
	}
	return recent, err
}

// belongsElsewhere reports whether some display has an installation that matches, and this display has none.
func (r recentInstallations) belongsElsewhere(display string, matches func(Installation) bool) (found bool) {
	for owner, installations := range r {
		if slices.ContainsFunc(installations, matches) {
			if platform.SameUnit(owner, display) {
				return false
			}
			found = true
		}
	}
	return found
}

// clearStale removes what tristim installed for one display and a change of the layout has left on another.
// What any other program has set stays.
func (l *Lease) clearStale(ctx context.Context, db *store.Store, notes func(string)) error {
	recent, err := readRecent(ctx, db)
	if err != nil || len(recent) == 0 {
		return err
	}
	if sweeper, ok := l.output.(platform.ProfileSweeper); ok {
		swept, err := sweeper.SweepProfiles(ctx, func(display string, profile []byte) bool {
			return recent.belongsElsewhere(display, func(i Installation) bool {
				return bytes.Equal(i.Profile, profile)
			})
		})
		if err != nil {
			return err
		}
		if swept > 0 {
			notes("removed a profile that had stayed behind when its display was moved or unplugged")
		}
	}
	loaded, err := l.Loaded(ctx)
	if err != nil || loaded.Curves.IsLinear() ||
		!recent.belongsElsewhere(l.ID(), func(i Installation) bool { return loaded.Curves.Same(i.Curves) }) {
		return err
	}
	mirrors, err := l.Mirrors(ctx)
	if err != nil || slices.ContainsFunc(mirrors, func(m platform.Mirror) bool { return m.SharesLUT }) {
		return err
	}
	notes("reset the video LUT of " + l.ID() + ", which held another display's curves")
	return l.loadCurves(ctx, nil)
}
