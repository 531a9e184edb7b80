package install

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/internal/platform/xserver"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// Installation is the content of a [state.Installation].
type Installation struct {
	id int64
	desktop.Calibration
	Name string   `json:"name"`
	Via  []string `json:"via,omitempty"`
	// Replaced is what the display had before tristim first installed on it.
	Replaced *desktop.State `json:"replaced,omitempty"`
}

func installedOn(ctx context.Context, db *store.Store, display string, most int) ([]Installation, error) {
	rows, err := state.New(db).Installations(ctx, display, most)
	found := make([]Installation, len(rows))
	for i, row := range rows {
		if err := json.Unmarshal(row.Content, &found[i]); err != nil {
			return nil, fmt.Errorf("the store's record of what is installed on %s is damaged (%w); install a profile again", display, err)
		}
		found[i].id = row.ID
	}
	return found, err
}

// Change says what was done to a display.
type Change struct {
	Display string `json:"display"`
	// Now names what is on it.
	Now  string   `json:"now"`
	Ways []string `json:"ways,omitempty"`
}

// Installed returns what tristim last installed on the display, or the zero value.
func (h *Held) Installed(ctx context.Context, db *store.Store) (desktop.Calibration, error) {
	history, err := installedOn(ctx, db, h.device.ID(), 1)
	if len(history) == 0 {
		return desktop.Calibration{}, err
	}
	return history[0].Calibration, err
}

// Prepare makes contact with the services that installing will need.
func (h *Held) Prepare(ctx context.Context, via []string, tell func(string)) error {
	notes, err := h.device.Prepare(ctx, via)
	for _, note := range notes {
		tell(note)
	}
	return err
}

// Install makes a calibration the display's own. One with a profile needs Prepare first.
func (h *Held) Install(ctx context.Context, db *store.Store, run int64, now time.Time, i Installation) (Change, error) {
	earlier, err := installedOn(ctx, db, h.device.ID(), 1)
	if err != nil {
		return Change{}, err
	}
	done := Change{Display: h.device.ID(), Now: i.Name}
	err = h.change(ctx, func(ctx context.Context) (err error) {
		if len(earlier) == 0 {
			i.Replaced = h.undo
		}
		if done.Ways, err = h.device.Install(ctx, i.Calibration); err != nil {
			return err
		}
		content, err := json.Marshal(i)
		if err != nil {
			return err
		}
		return state.New(db).AddInstallation(ctx, state.Installation{Display: h.device.ID(), Time: now, Run: run, Content: content})
	})
	return done, err
}

// Install puts a profile or a .cal on a display.
func Install(ctx context.Context, db *store.Store, screen, path string, via []string, tell func(string)) (done Change, err error) {
	if err := desktop.CheckVia(via); err != nil {
		return done, usage.Mark(err)
	}
	c, err := ReadFile(path)
	if err != nil {
		return done, err
	}
	held, err := Hold(ctx, db, screen, tell)
	if err != nil {
		return done, err
	}
	defer func() { err = errors.Join(err, held.Release(ctx)) }()
	if c.Profile == nil {
		tell("these are curves alone, so programs will go on using whatever profile the display has")
	} else if err := held.Prepare(ctx, via, tell); err != nil {
		return done, err
	}
	return held.Install(ctx, db, 0, time.Now(), Installation{Calibration: c, Name: filepath.Base(path), Via: via})
}

// Revert goes back to what a display had before the last installation.
func Revert(ctx context.Context, db *store.Store, screen string, tell func(string)) (done Change, err error) {
	held, err := Hold(ctx, db, screen, tell)
	if err != nil {
		return done, err
	}
	defer func() { err = errors.Join(err, held.Release(ctx)) }()
	history, err := installedOn(ctx, db, held.device.ID(), 2)
	if err != nil {
		return done, err
	}
	if len(history) == 0 {
		return done, fmt.Errorf("tristim has installed nothing on %s, so there is nothing to go back from; name another display with --screen", held.device.ID())
	}
	if err := held.Prepare(ctx, history[0].Via, tell); err != nil {
		return done, err
	}
	done = Change{Display: held.device.ID(), Now: "what it had before tristim"}
	err = held.change(ctx, func(ctx context.Context) (err error) {
		if len(history) > 1 {
			done.Now = history[1].Name
			done.Ways, err = held.device.Install(ctx, history[1].Calibration)
		} else if history[0].Replaced != nil {
			err = held.device.Restore(ctx, *history[0].Replaced)
		}
		if err != nil {
			return err
		}
		return state.New(db).RevertInstallation(ctx, history[0].id)
	})
	return done, err
}

// Load puts what is installed back on each display that is switched on. With
// onlyLost, it leaves alone those that still have it.
func Load(ctx context.Context, db *store.Store, onlyLost bool, tell func(string)) (changes []Change, err error) {
	server, err := xserver.Connect(ctx, "")
	if err != nil {
		return nil, err
	}
	defer server.Close()
	outputs, err := server.Outputs(ctx)
	for _, output := range outputs {
		done, failure := load(ctx, db, output.ID, onlyLost, tell)
		if done != nil {
			changes = append(changes, *done)
		}
		err = errors.Join(err, failure)
	}
	return changes, err
}

func load(ctx context.Context, db *store.Store, display string, onlyLost bool, tell func(string)) (done *Change, err error) {
	if rows, err := state.New(db).Installations(ctx, display, 1); len(rows) == 0 {
		return nil, err
	}
	held, err := Hold(ctx, db, "x11:"+display, tell)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, held.Release(ctx)) }()
	// It is read again, as a job may have ended while the lock was waited for.
	current, err := installedOn(ctx, db, display, 1)
	if len(current) == 0 {
		return nil, err
	}
	if loaded, err := held.Loaded(ctx); err != nil || onlyLost && current[0].isIn(loaded) {
		return nil, err
	}
	// A service that is not up yet must not keep the curves from loading.
	if err := held.Prepare(ctx, current[0].Via, func(string) {}); err != nil {
		tell(err.Error())
	}
	done = &Change{Display: display, Now: current[0].Name}
	done.Ways, err = held.device.Install(ctx, current[0].Calibration)
	return done, err
}

func (i Installation) isIn(loaded desktop.Calibration) bool {
	return loaded.Curves.Same(i.Curves) && (i.Profile == nil || bytes.Equal(loaded.Profile, i.Profile))
}
