package install

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/published"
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
		loaded, loadErr := loader{db: db, backend: backend, notes: notes}.loadAll(ctx, watcher)
		changes = append(changes, loaded...)
		err = errors.Join(err, loadErr, watcher.Close())
	}
	return changes, err
}

// loader loads installed calibrations on the outputs of one back end.
type loader struct {
	db      *store.Store
	backend screens.Backend
	notes   func(string)
	// wanted, if set, decides whether to load what was chosen for a display, and tells the user of the choice.
	wanted func(*Lease, choice) (bool, error)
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
	var machine published.Calibration
	if !l.backend.Bare {
		if machine, err = published.Machine().Read(display); err != nil {
			l.notes(err.Error())
		}
	}
	installed, err := state.New(l.db).InstalledDisplays(ctx)
	if err != nil || len(installed) == 0 && machine.IsZero() {
		return nil, err
	}
	screen := device.Name{Scheme: l.backend.Scheme, Argument: display}.String()
	err = withLease(ctx, l.db, screen, l.notes, func(lease *Lease) error {
		// The store is read again, as a job may have ended while the lock was waited for.
		own, err := history(ctx, l.db, display, 1)
		if err != nil || len(own) == 0 && machine.IsZero() {
			return err
		}
		chosen, err := lease.choose(ctx, own, machine)
		if err != nil {
			return err
		}
		if wanted, err := l.wants(lease, chosen); err != nil || !wanted {
			return err
		}
		// A service that is not up yet must not keep the curves from loading.
		if err := lease.Prepare(ctx, chosen.Via, func(string) {}); err != nil {
			l.notes(err.Error())
		}
		methods, err := lease.output.Install(ctx, chosen.Calibration)
		if err == nil {
			change = &Change{Display: display, Now: chosen.Name, Methods: methods}
		}
		return err
	})
	if errors.Is(err, ErrBusy) && !slices.Contains(installed, display) {
		err = nil // the job that has the lease has cleared the display
	}
	return change, err
}

func (l loader) wants(lease *Lease, chosen choice) (bool, error) {
	if l.wanted != nil {
		return l.wanted(lease, chosen)
	}
	if chosen.note != "" && chosen.note != noteMachine {
		l.notes(lease.ID() + ": " + chosen.note)
	}
	return !chosen.none, nil
}

func (i Installation) isIn(loaded platform.Calibration) bool {
	return loaded.Curves.Same(i.Curves) && (i.Profile == nil || bytes.Equal(loaded.Profile, i.Profile))
}
