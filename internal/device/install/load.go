package install

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// Load loads the installed calibration again on each display that is switched on. It also removes
// what a display has inherited from another.
func Load(ctx context.Context, db *store.Store, notes func(string)) (changes []Change, err error) {
	desktops := screens.Desktops()
	active := slices.DeleteFunc(slices.Clone(desktops), func(b screens.Backend) bool { return !b.InSession() })
	if len(active) == 0 {
		active = desktops[:1] // its error says how to reach a session
	}
	for _, backend := range active {
		watcher, watchErr := backend.Watch(ctx)
		if watchErr != nil {
			err = errors.Join(err, watchErr)
			continue
		}
		loaded, loadErr := loader{db: db, scheme: backend.Scheme, notes: notes}.loadAll(ctx, watcher)
		changes = append(changes, loaded...)
		err = errors.Join(err, loadErr, watcher.Close())
	}
	return changes, err
}

// loader loads installed calibrations on the outputs of one back end.
type loader struct {
	db     *store.Store
	scheme string
	notes  func(string)
	// wanted, if set, decides whether to load a display's installation.
	wanted func(*Lease, Installation) (bool, error)
}

func (l loader) loadAll(ctx context.Context, watcher platform.Watcher) (changes []Change, err error) {
	displays, err := watcher.OutputIDs(ctx)
	for _, display := range displays {
		change, loadErr := l.load(ctx, display)
		if change != nil {
			changes = append(changes, *change)
		}
		err = errors.Join(err, loadErr)
	}
	return changes, err
}

// load returns a nil change if there was nothing to load.
func (l loader) load(ctx context.Context, display string) (change *Change, err error) {
	installed, err := state.New(l.db).InstalledDisplays(ctx)
	if len(installed) == 0 {
		return nil, err
	}
	screen := device.Name{Scheme: l.scheme, Argument: display}.String()
	err = withLease(ctx, l.db, screen, l.notes, func(lease *Lease) error {
		// The store is read again, as a job may have ended while the lock was waited for.
		current, err := history(ctx, l.db, display, 1)
		if len(current) == 0 {
			return err
		}
		if l.wanted != nil {
			if wanted, err := l.wanted(lease, current[0]); err != nil || !wanted {
				return err
			}
		}
		// A service that is not up yet must not keep the curves from loading.
		if err := lease.Prepare(ctx, current[0].Via, func(string) {}); err != nil {
			l.notes(err.Error())
		}
		change = &Change{Display: display, Now: current[0].Name}
		change.Methods, err = lease.output.Install(ctx, current[0].Calibration)
		return err
	})
	if errors.Is(err, ErrBusy) && !slices.Contains(installed, display) {
		err = nil // the job that has the lease has cleared the display
	}
	return change, err
}

func (i Installation) isIn(loaded platform.Calibration) bool {
	return loaded.Curves.Same(i.Curves) && (i.Profile == nil || bytes.Equal(loaded.Profile, i.Profile))
}
