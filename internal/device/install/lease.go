// Package install changes what a display has loaded, for one run or for good, in a
// way that can always be undone: after a failure, after a crash, or on request.
package install

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/measure/store"
)

// Lease is this process's exclusive right to change a display. Before each change
// it writes the display's state to an undo file beside the store, so that the next
// start can restore that state after a crash.
type Lease struct {
	output platform.Output
	screen *screens.Source
	// lock is nil and undoPath empty for a volatile output.
	lock     *flock.Flock
	undoPath string
	undo     *platform.State
	// controls is nil until they are needed. formerControls undoes what has been set, if applied in order.
	controls       platform.Controls
	formerControls []platform.Setting
}

// ErrBusy means that another job is using the display.
var ErrBusy = errors.New("another tristim is using this display; let it finish, or stop it")

const (
	// lockTimeout outlasts the instant for which the daemon locks a display whenever it looks at it.
	lockTimeout = 3 * time.Second
	lockPoll    = 20 * time.Millisecond
)

// Acquire takes the lease on a screen's display, and first undoes whatever a crash or another
// display has left there.
func Acquire(ctx context.Context, db *store.Store, screen *screens.Source, notes func(string)) (*Lease, error) {
	output, err := screen.Output(ctx, "")
	if err != nil {
		return nil, err
	}
	lease := &Lease{output: output, screen: screen}
	if screen.Volatile() {
		err = lease.loadInstalled(ctx, db)
	} else if err = lease.lockDisplay(ctx, db.Path(), lockTimeout); err == nil {
		if err = lease.recover(ctx, notes); err == nil {
			err = lease.clearStale(ctx, db, notes)
		}
	}
	if err != nil {
		return nil, errors.Join(err, lease.Release(ctx))
	}
	return lease, nil
}

// loadInstalled gives a volatile output what the store has installed on it, as a desktop does at login.
func (l *Lease) loadInstalled(ctx context.Context, db *store.Store) error {
	current, err := history(ctx, db, l.output.ID(), 1)
	if err != nil || len(current) == 0 {
		return err
	}
	_, err = l.output.Install(ctx, current[0].Calibration)
	if err == nil && current[0].Controls != nil && l.screen.ForgetsControls() {
		err = l.restoreControls(ctx, current[0].Controls)
	}
	return err
}

func (l *Lease) lockDisplay(ctx context.Context, storePath string, timeout time.Duration) error {
	// A user who only loads the machine's calibration may have no store yet.
	if err := os.MkdirAll(filepath.Dir(storePath), 0o700); err != nil {
		return err
	}
	name := fmt.Sprintf("%s%s%.6x", storePath, fileInfix, sha256.Sum256([]byte(l.output.ID())))
	l.lock = flock.New(name + ".lock")
	l.undoPath = name + undoSuffix
	waiting, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	locked, err := l.lock.TryLockContext(waiting, lockPoll)
	if !locked && waiting.Err() != nil {
		return ErrBusy
	}
	return err
}

// Loaded returns the curves and the profile that are in force.
func (l *Lease) Loaded(ctx context.Context) (platform.Calibration, error) {
	return l.output.Loaded(ctx)
}

// SaveVideoLUT must come before any change of the video LUT, so that Release can restore it.
// It does nothing on a nil lease, which stands for a screen that has no output.
func (l *Lease) SaveVideoLUT(ctx context.Context) error {
	if l == nil || l.undo != nil {
		return nil
	}
	loaded, err := l.Loaded(ctx)
	if err != nil {
		return err
	}
	return l.saveUndo(platform.State{Calibration: platform.Calibration{Curves: loaded.Curves}, OnlyCurves: true})
}

// transact makes a lasting change. If the change fails, Release undoes it.
func (l *Lease) transact(ctx context.Context, change func(context.Context) error) error {
	before, err := l.output.Snapshot(ctx)
	if err != nil {
		return err
	}
	if l.undo != nil {
		before.Curves = l.undo.Curves
	}
	if err := l.saveUndo(before); err != nil {
		return err
	}
	if err := change(context.WithoutCancel(ctx)); err != nil {
		return err
	}
	l.formerControls = nil
	return l.dropUndo()
}

// Release restores whatever was changed and not installed, even after Ctrl-C, and
// ends the lease. It does nothing on a nil lease.
func (l *Lease) Release(ctx context.Context) (err error) {
	if l == nil {
		return nil
	}
	if l.undo != nil {
		ctx = context.WithoutCancel(ctx)
		if err = errors.Join(l.output.Restore(ctx, *l.undo), l.restoreControls(ctx, l.formerControls)); err == nil {
			err = l.dropUndo()
		}
	}
	if l.controls != nil {
		_ = l.controls.Close() // every write has been made
	}
	if l.lock != nil {
		err = errors.Join(err, l.lock.Close())
	}
	_ = l.output.Close() // a window system that has gone has nothing more to lose
	return err
}
