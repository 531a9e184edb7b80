package install

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// Installation is a calibration that was installed: the content of a [state.Installation].
type Installation struct {
	id int64
	platform.Calibration
	Name string   `json:"name"`
	Via  []string `json:"via,omitempty"`
	// Replaced is what the display had before tristim first installed on it.
	Replaced *platform.State `json:"replaced,omitempty"`
	// Controls are the monitor's own settings that are part of the calibration. FormerControls undoes what this
	// installation changed of them.
	Controls       []platform.Setting `json:"controls,omitempty"`
	FormerControls []platform.Setting `json:"former_controls,omitempty"`
}

// history returns up to limit of a display's installations, the current one first.
func history(ctx context.Context, db *store.Store, display string, limit int) ([]Installation, error) {
	rows, err := state.New(db).Installations(ctx, display, limit)
	found := make([]Installation, len(rows))
	for i, row := range rows {
		if err := json.Unmarshal(row.Content, &found[i]); err != nil {
			return nil, fmt.Errorf("the store's record of what is installed on %s is damaged (%w); "+
				"install a profile again", display, err)
		}
		found[i].id = row.ID
	}
	return found, err
}

// Change says what was done to a display.
type Change struct {
	Display string `json:"display"`
	// Now names the calibration that the display now has.
	Now     string   `json:"now"`
	Methods []string `json:"ways,omitempty"`
}

// ErrNothingInstalled means that there is no installation to revert.
var ErrNothingInstalled = errors.New("there is nothing to revert")

// CheckMethods reports an error unless each name is an install method.
func CheckMethods(via []string) error { return desktop.CheckMethods(via) }

// Installation returns what tristim last installed on the display, or nil. A nil lease has none.
func (l *Lease) Installation(ctx context.Context, db *store.Store) (current *Installation, err error) {
	if l == nil {
		return current, nil
	}
	latest, err := history(ctx, db, l.output.ID(), 1)
	if len(latest) > 0 {
		current = &latest[0]
	}
	return current, err
}

// Prepare contacts the services that installing will need.
func (l *Lease) Prepare(ctx context.Context, via []string, notes func(string)) error {
	found, err := l.output.Prepare(ctx, via)
	for _, note := range found {
		notes(note)
	}
	return err
}

// Install installs a calibration, and records it in the store. One with a profile needs Prepare first.
// Confirm, if not nil, is called once the calibration is in force. If it fails, Release undoes the installation.
func (l *Lease) Install(
	ctx context.Context, db *store.Store, run int64, now time.Time, i Installation, confirm func() error,
) (Change, error) {
	earlier, err := history(ctx, db, l.output.ID(), 1)
	if err != nil {
		return Change{}, err
	}
	change := Change{Display: l.output.ID(), Now: i.Name}
	err = l.transact(ctx, func(ctx context.Context) (err error) {
		if len(earlier) == 0 {
			i.Replaced = l.undo
		}
		if err := l.SetControls(ctx, i.Controls); err != nil {
			return err
		}
		if change.Methods, err = l.output.Install(ctx, i.Calibration); err != nil {
			return err
		}
		if confirm != nil {
			if err := confirm(); err != nil {
				return err
			}
		}
		if err := l.saveControls(ctx); err != nil {
			return err
		}
		i.FormerControls = l.formerControls
		content, err := json.Marshal(i)
		if err != nil {
			return err
		}
		row := state.Installation{Display: l.output.ID(), Time: now, Run: run, Content: content}
		return state.New(db).AddInstallation(ctx, row)
	})
	return change, err
}

// findScreen finds a screen that keeps what is installed on it.
func findScreen(name string) (*screens.Source, error) {
	screen, err := screens.Find(name, 0)
	if err == nil && (!screen.HasOutput() || screen.Volatile()) {
		return nil, screen.NotInstallable()
	}
	return screen, err
}

func withLease(ctx context.Context, db *store.Store, name string, notes func(string), work func(*Lease) error) error {
	screen, err := findScreen(name)
	if err != nil {
		return err
	}
	lease, err := Acquire(ctx, db, screen.For(screens.Use{Store: db.Path()}), notes)
	if err != nil {
		return err
	}
	return errors.Join(work(lease), lease.Release(ctx))
}

// File installs a profile or a .cal on a screen's display.
func File(
	ctx context.Context, db *store.Store, screen, path string, via []string, notes func(string),
) (change Change, err error) {
	if err := CheckMethods(via); err != nil {
		return change, err
	}
	c, err := ReadFile(path)
	if err != nil {
		return change, err
	}
	origin, err := originOf(ctx, db, c.Profile)
	if err != nil {
		return change, err
	}
	err = withLease(ctx, db, screen, notes, func(lease *Lease) (err error) {
		if err := lease.checkOrigin(ctx, origin, device.ParseName(screen).Argument != "", notes); err != nil {
			return err
		}
		if c.Profile == nil {
			notes("the file has only curves, so programs will go on using whatever profile the display has")
		} else if err := lease.Prepare(ctx, via, notes); err != nil {
			return err
		}
		installation := Installation{Calibration: c, Name: filepath.Base(path), Via: via}
		if installation.Controls, err = lease.ControlsFor(ctx, db, c.Profile); err != nil {
			return err
		}
		change, err = lease.Install(ctx, db, 0, time.Now(), installation, nil)
		return err
	})
	return change, err
}

// Revert goes back to what a display had before the last installation.
func Revert(ctx context.Context, db *store.Store, screen string, notes func(string)) (change Change, err error) {
	err = withLease(ctx, db, screen, notes, func(lease *Lease) (err error) {
		change, err = lease.revert(ctx, db, notes)
		return err
	})
	return change, err
}

func (l *Lease) revert(ctx context.Context, db *store.Store, notes func(string)) (Change, error) {
	latest, err := history(ctx, db, l.output.ID(), 2)
	if err != nil {
		return Change{}, err
	}
	if len(latest) == 0 {
		return Change{}, fmt.Errorf("%w: tristim has installed nothing on %s; name another display with --screen",
			ErrNothingInstalled, l.output.ID())
	}
	if err := l.Prepare(ctx, latest[0].Via, notes); err != nil {
		return Change{}, err
	}
	change := Change{Display: l.output.ID(), Now: "what it had before tristim"}
	err = l.transact(ctx, func(ctx context.Context) (err error) {
		if len(latest) > 1 {
			change.Now = latest[1].Name
			change.Methods, err = l.output.Install(ctx, latest[1].Calibration)
		} else if latest[0].Replaced != nil {
			err = l.output.Restore(ctx, *latest[0].Replaced)
		}
		if err != nil {
			return err
		}
		former := latest[0].FormerControls
		if len(latest) > 1 { // which somebody may have changed before this installation
			former = slices.Concat(withoutThoseOf(latest[1].Controls, former), latest[1].Controls)
		}
		// A monitor that no longer answers must not keep the curves from going back.
		if err := cmp.Or(l.SetControls(ctx, former), l.saveControls(ctx)); err != nil {
			notes(err.Error())
		}
		return state.New(db).RevertInstallation(ctx, latest[0].id)
	})
	return change, err
}
