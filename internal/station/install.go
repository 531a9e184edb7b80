package station

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/tristim/tristim/internal/desktop"
	"github.com/tristim/tristim/internal/ledger"
	"github.com/tristim/tristim/internal/usage"
	"github.com/tristim/tristim/internal/xserver"
	"github.com/tristim/tristim/measure/store"
)

// installation is the content of a [ledger.Installation].
type installation struct {
	id int64
	desktop.Calibration
	Name string   `json:"name"`
	Via  []string `json:"via,omitempty"`
	// Replaced is what the display had before tristim first installed on it.
	Replaced *desktop.State `json:"replaced,omitempty"`
}

func installedOn(ctx context.Context, db *store.Store, display string, most int) ([]installation, error) {
	rows, err := ledger.Of(db).Installations(ctx, display, most)
	found := make([]installation, len(rows))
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

func (h *heldSeat) prepare(ctx context.Context, via []string, tell func(string)) error {
	notes, err := h.Prepare(ctx, via)
	for _, note := range notes {
		tell(note)
	}
	return err
}

// install needs the seat to be prepared.
func (h *heldSeat) install(ctx context.Context, db *store.Store, run int64, now time.Time, i installation) (Change, error) {
	earlier, err := installedOn(ctx, db, h.ID(), 1)
	if err != nil {
		return Change{}, err
	}
	done := Change{Display: h.ID(), Now: i.Name}
	err = h.change(ctx, func(ctx context.Context) (err error) {
		if len(earlier) == 0 {
			i.Replaced = h.undo
		}
		if done.Ways, err = h.Install(ctx, i.Calibration); err != nil {
			return err
		}
		content, err := json.Marshal(i)
		if err != nil {
			return err
		}
		return ledger.Of(db).AddInstallation(ctx, ledger.Installation{Display: h.ID(), Time: now, Run: run, Content: content})
	})
	return done, err
}

// Install puts a profile or a .cal on a display.
func Install(ctx context.Context, db *store.Store, screen, path string, via []string, tell func(string)) (done Change, err error) {
	if err := desktop.CheckVia(via); err != nil {
		return done, usage.Mark(err)
	}
	c, err := readCalibration(path)
	if err != nil {
		return done, err
	}
	held, err := holdDesktop(ctx, db, screen, tell)
	if err != nil {
		return done, err
	}
	defer func() { err = errors.Join(err, held.release(ctx)) }()
	if c.Profile == nil {
		tell("these are curves alone, so programs will go on using whatever profile the display has")
	} else if err := held.prepare(ctx, via, tell); err != nil {
		return done, err
	}
	return held.install(ctx, db, 0, time.Now(), installation{Calibration: c, Name: filepath.Base(path), Via: via})
}

// Revert goes back to what a display had before the last installation.
func Revert(ctx context.Context, db *store.Store, screen string, tell func(string)) (done Change, err error) {
	held, err := holdDesktop(ctx, db, screen, tell)
	if err != nil {
		return done, err
	}
	defer func() { err = errors.Join(err, held.release(ctx)) }()
	history, err := installedOn(ctx, db, held.ID(), 2)
	if err != nil {
		return done, err
	}
	if len(history) == 0 {
		return done, fmt.Errorf("tristim has installed nothing on %s, so there is nothing to go back from; name another display with --screen", held.ID())
	}
	if err := held.prepare(ctx, history[0].Via, tell); err != nil {
		return done, err
	}
	done = Change{Display: held.ID(), Now: "what it had before tristim"}
	err = held.change(ctx, func(ctx context.Context) (err error) {
		if len(history) > 1 {
			done.Now = history[1].Name
			done.Ways, err = held.Install(ctx, history[1].Calibration)
		} else if history[0].Replaced != nil {
			err = held.Restore(ctx, *history[0].Replaced)
		}
		if err != nil {
			return err
		}
		return ledger.Of(db).RevertInstallation(ctx, history[0].id)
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
	if rows, err := ledger.Of(db).Installations(ctx, display, 1); len(rows) == 0 {
		return nil, err
	}
	held, err := holdDesktop(ctx, db, "x11:"+display, tell)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, held.release(ctx)) }()
	// It is read again, as a job may have ended while the lock was waited for.
	current, err := installedOn(ctx, db, display, 1)
	if len(current) == 0 {
		return nil, err
	}
	if loaded, err := held.Loaded(ctx); err != nil || onlyLost && current[0].isIn(loaded) {
		return nil, err
	}
	// A service that is not up yet must not keep the curves from loading.
	if err := held.prepare(ctx, current[0].Via, func(string) {}); err != nil {
		tell(err.Error())
	}
	done = &Change{Display: display, Now: current[0].Name}
	done.Ways, err = held.Install(ctx, current[0].Calibration)
	return done, err
}

func (i installation) isIn(loaded desktop.Calibration) bool {
	return loaded.Curves.Same(i.Curves) && (i.Profile == nil || bytes.Equal(loaded.Profile, i.Profile))
}
