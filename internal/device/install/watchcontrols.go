package install

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// ControlsWatcher tells when somebody has changed a setting that is part of an installation. It only reads.
type ControlsWatcher struct {
	Store *store.Store
	// Open opens a display's controls, by its ID.
	Open func(display string) (platform.Controls, error)
	// Busy reports whether a job may be setting them.
	Busy func() bool
	// Report is called whenever the displays with changed settings are not those of the last call.
	Report func([]Override)
}

// Run looks at the given interval until the context ends.
func (w ControlsWatcher) Run(ctx context.Context, interval time.Duration) {
	var last []Override
	var known installedControls
	for ticks := time.Tick(interval); ctx.Err() == nil; {
		if !w.Busy() {
			if found := w.look(ctx, known.refresh(ctx, w.Store)); !slices.Equal(found, last) {
				last = found
				w.Report(found)
			}
		}
		select {
		case <-ctx.Done():
		case <-ticks:
		}
	}
}

// installedControls holds the settings of each display that has some, as reading them takes reading whole profiles.
type installedControls struct {
	installations []int64
	settings      map[string][]platform.Setting
}

func (c *installedControls) refresh(ctx context.Context, db *store.Store) map[string][]platform.Setting {
	current, err := state.New(db).CurrentInstallations(ctx)
	if err != nil || slices.Equal(current, c.installations) {
		return c.settings
	}
	recent, err := readRecent(ctx, db)
	if err != nil {
		return c.settings
	}
	*c = installedControls{current, map[string][]platform.Setting{}}
	for display, installations := range recent {
		if len(installations) > 0 && installations[0].Controls != nil {
			c.settings[display] = installations[0].Controls
		}
	}
	return c.settings
}

// look passes over a monitor that cannot be asked, as one that is asleep cannot.
func (w ControlsWatcher) look(ctx context.Context, settings map[string][]platform.Setting) (found []Override) {
	for _, display := range slices.Sorted(maps.Keys(settings)) {
		controls, err := w.Open(display)
		if err != nil {
			continue
		}
		if change, _ := Changed(ctx, controls, settings[display]); change != "" {
			found = append(found, Override{Display: display, Cause: change})
		}
		_ = controls.Close() // nothing was written
	}
	return found
}
