package station

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/tristim/tristim/internal/atomicfile"
	"github.com/tristim/tristim/internal/desktop"
	"github.com/tristim/tristim/internal/usage"
	"github.com/tristim/tristim/measure/store"
)

// seat is a display that a calibration can be installed on; see [desktop.Seat].
type seat interface {
	ID() string
	Prepare(ctx context.Context, via []string) (notes []string, err error)
	Loaded(ctx context.Context) (desktop.Calibration, error)
	Snapshot(ctx context.Context) (desktop.State, error)
	Restore(ctx context.Context, state desktop.State) error
	Install(ctx context.Context, c desktop.Calibration) (ways []string, err error)
	Close() error
}

// heldSeat is a seat that this process alone may change. Before it does, it
// writes what was there to a file beside the store, so that the next start can
// put it back after a crash.
type heldSeat struct {
	seat
	lock *flock.Flock
	// undoPath is empty for a simulated display, which ends with the process.
	undoPath string
	undo     *desktop.State
}

// undoFile is what that file holds.
type undoFile struct {
	XDisplay string        `json:"x_display"`
	Display  string        `json:"display"`
	State    desktop.State `json:"state"`
}

const undoSuffix = ".undo"

// ErrScreenBusy means that another job is using the display.
var ErrScreenBusy = errors.New("another tristim is using this display; let it finish, or stop it")

// holdDesktop takes the display that a screen such as x11:DP-1 names.
func holdDesktop(ctx context.Context, db *store.Store, screen string, tell func(string)) (*heldSeat, error) {
	kind, output, _ := strings.Cut(screen, ":")
	if kind != "x11" {
		return nil, usage.Errorf("nothing can be installed on the screen %q; use x11[:OUTPUT]", screen)
	}
	opened, err := desktop.Open(ctx, "", output)
	if err != nil {
		return nil, err
	}
	// The daemon holds the lock for an instant whenever it looks at the display.
	const patience = 3 * time.Second
	held, err := hold(ctx, db.Path(), opened, patience)
	if err == nil {
		if err = held.recover(ctx, tell); err != nil {
			return nil, errors.Join(err, held.release(ctx))
		}
	}
	return held, err
}

func hold(ctx context.Context, storePath string, s seat, patience time.Duration) (*heldSeat, error) {
	name := fmt.Sprintf("%s-screen-%.6x", storePath, sha256.Sum256([]byte(s.ID())))
	held := &heldSeat{seat: s, lock: flock.New(name + ".lock"), undoPath: name + undoSuffix}
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	locked, err := held.lock.TryLockContext(waiting, 20*time.Millisecond)
	if !locked {
		if waiting.Err() != nil {
			err = ErrScreenBusy
		}
		return nil, errors.Join(err, s.Close())
	}
	return held, nil
}

func readUndo(path string) (file undoFile, err error) {
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	return file, err
}

// recover finishes what a process that died has left undone.
func (h *heldSeat) recover(ctx context.Context, tell func(string)) error {
	file, err := readUndo(h.undoPath)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("cannot read %s (%w); delete it, and run tristim load", h.undoPath, err)
	}
	if err := h.Restore(ctx, file.State); err != nil {
		tell(fmt.Sprintf("could not put back all that an interrupted run had changed on %s: %v", h.ID(), err))
	} else {
		tell("put back the calibration of " + h.ID() + ", which an interrupted run had changed")
	}
	return os.Remove(h.undoPath)
}

// Recover puts back whatever a crash left changed on any display that is there.
// It costs one look at the store's folder if there is nothing to do.
func Recover(ctx context.Context, storePath string, tell func(string)) {
	storePath, _ = filepath.Abs(storePath)
	entries, _ := os.ReadDir(filepath.Dir(storePath)) // with no folder there has been no run
	for _, entry := range entries {
		path := filepath.Join(filepath.Dir(storePath), entry.Name())
		if !strings.HasPrefix(path, storePath+"-screen-") || !strings.HasSuffix(path, undoSuffix) {
			continue
		}
		// A job on that display reports a damaged file, and deals with one that was away.
		file, err := readUndo(path)
		if err != nil {
			continue
		}
		opened, err := desktop.Open(ctx, file.XDisplay, file.Display)
		if err != nil {
			continue
		}
		if held, err := hold(ctx, storePath, opened, 50*time.Millisecond); err == nil {
			if err := errors.Join(held.recover(ctx, tell), held.release(ctx)); err != nil {
				tell(err.Error())
			}
		}
	}
}

// borrow must come before any change of the video LUT.
func (h *heldSeat) borrow(ctx context.Context) error {
	if h == nil || h.undo != nil {
		return nil
	}
	loaded, err := h.Loaded(ctx)
	if err != nil {
		return err
	}
	return h.remember(desktop.State{Calibration: desktop.Calibration{Curves: loaded.Curves}, OnlyCurves: true})
}

func (h *heldSeat) remember(state desktop.State) error {
	if h.undoPath != "" {
		write := func(w io.Writer) error {
			return json.NewEncoder(w).Encode(undoFile{os.Getenv("DISPLAY"), h.ID(), state})
		}
		if err := atomicfile.Write(atomicfile.File{Path: h.undoPath, Write: write}); err != nil {
			return err
		}
	}
	h.undo = &state
	return nil
}

// change makes a lasting change, or none.
func (h *heldSeat) change(ctx context.Context, work func(context.Context) error) error {
	before, err := h.Snapshot(ctx)
	if h.undo != nil {
		before.Curves = h.undo.Curves
	}
	if err == nil {
		err = h.remember(before)
	}
	if err == nil {
		err = work(context.WithoutCancel(ctx))
	}
	if err == nil {
		err = h.forget()
	}
	return err
}

func (h *heldSeat) forget() error {
	if h.undo = nil; h.undoPath == "" {
		return nil
	}
	return os.Remove(h.undoPath)
}

// release puts back what was borrowed, even after Ctrl-C, and lets go.
func (h *heldSeat) release(ctx context.Context) (err error) {
	if h == nil {
		return nil
	}
	if h.undo != nil {
		if err = h.Restore(context.WithoutCancel(ctx), *h.undo); err == nil {
			err = h.forget()
		}
	}
	if h.lock != nil {
		err = errors.Join(err, h.lock.Close())
	}
	_ = h.Close() // an X server that has gone has nothing more to lose
	return err
}
