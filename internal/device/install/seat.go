// Package install changes what a display has loaded, for a run or for good, so that
// the change can always be undone: after a failure, after a crash, or when asked.
package install

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/measure/store"
)

// device is a display that a calibration can be installed on; see [desktop.Seat].
type device interface {
	ID() string
	Prepare(ctx context.Context, via []string) (notes []string, err error)
	Loaded(ctx context.Context) (desktop.Calibration, error)
	Snapshot(ctx context.Context) (desktop.State, error)
	Restore(ctx context.Context, state desktop.State) error
	Install(ctx context.Context, c desktop.Calibration) (ways []string, err error)
	Close() error
}

// Held is a display that this process alone may change. Before it does, it
// writes what was there to a file beside the store, so that the next start can
// put it back after a crash.
type Held struct {
	device device
	lock   *flock.Flock
	// undoPath is empty for a simulated display, which ends with the process.
	undoPath string
	undo     *desktop.State
}

// ErrBusy means that another job is using the display.
var ErrBusy = errors.New("another tristim is using this display; let it finish, or stop it")

// Hold takes the display that a screen such as x11:DP-1 names.
func Hold(ctx context.Context, db *store.Store, screen string, tell func(string)) (*Held, error) {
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
			return nil, errors.Join(err, held.Release(ctx))
		}
	}
	return held, err
}

func hold(ctx context.Context, storePath string, s device, patience time.Duration) (*Held, error) {
	name := fmt.Sprintf("%s-screen-%.6x", storePath, sha256.Sum256([]byte(s.ID())))
	held := &Held{device: s, lock: flock.New(name + ".lock"), undoPath: name + undoSuffix}
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	locked, err := held.lock.TryLockContext(waiting, 20*time.Millisecond)
	if !locked {
		if waiting.Err() != nil {
			err = ErrBusy
		}
		return nil, errors.Join(err, s.Close())
	}
	return held, nil
}

// Loaded returns what the display has now.
func (h *Held) Loaded(ctx context.Context) (desktop.Calibration, error) { return h.device.Loaded(ctx) }

// Borrow must come before any change of the video LUT. It and Release do nothing on nil,
// which stands for a screen that is not this machine's.
func (h *Held) Borrow(ctx context.Context) error {
	if h == nil || h.undo != nil {
		return nil
	}
	loaded, err := h.Loaded(ctx)
	if err != nil {
		return err
	}
	return h.remember(desktop.State{Calibration: desktop.Calibration{Curves: loaded.Curves}, OnlyCurves: true})
}

func (h *Held) remember(state desktop.State) error {
	if h.undoPath != "" {
		write := func(w io.Writer) error {
			return json.NewEncoder(w).Encode(undoFile{os.Getenv("DISPLAY"), h.device.ID(), state})
		}
		if err := atomicfile.Write(atomicfile.File{Path: h.undoPath, Write: write}); err != nil {
			return err
		}
	}
	h.undo = &state
	return nil
}

// change makes a lasting change, or none.
func (h *Held) change(ctx context.Context, work func(context.Context) error) error {
	before, err := h.device.Snapshot(ctx)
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

func (h *Held) forget() error {
	if h.undo = nil; h.undoPath == "" {
		return nil
	}
	return os.Remove(h.undoPath)
}

// Release puts back what was borrowed, even after Ctrl-C, and lets go.
func (h *Held) Release(ctx context.Context) (err error) {
	if h == nil {
		return nil
	}
	if h.undo != nil {
		if err = h.device.Restore(context.WithoutCancel(ctx), *h.undo); err == nil {
			err = h.forget()
		}
	}
	if h.lock != nil {
		err = errors.Join(err, h.lock.Close())
	}
	_ = h.device.Close() // an X server that has gone has nothing more to lose
	return err
}
