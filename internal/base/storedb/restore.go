package storedb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// ErrInUse means that a process has the store open.
var ErrInUse = errors.New("is in use")

// Restored is what a restore did.
type Restored struct {
	Contents
	// Replaced is the new name of the store that was there, or "" if there was none.
	Replaced string
}

// Restore puts a checked copy of a backup at a store's path. It fails with [ErrInUse] while any process has the
// store open. The store that was there is kept beside it, with its journals, and the backup is not changed.
func Restore(ctx context.Context, backup, path string) (Restored, error) {
	path = followLinks(path)
	if sameFile(backup, path) {
		return Restored{}, fmt.Errorf("%s is the store itself; name one of its backups", backup)
	}
	source, err := openBackup(ctx, backup)
	if err != nil {
		return Restored{}, err
	}
	defer source.Close()
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return Restored{}, fmt.Errorf("cannot make the store's folder (%w); choose another store", err)
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return Restored{}, fmt.Errorf("%s is a folder or a device; name the store's file", path)
	}
	unlock, err := lockOut(path)
	if err != nil {
		return Restored{}, err
	}
	defer unlock()
	draft, contents, err := source.draftCopy(ctx, path)
	if err != nil {
		return Restored{}, err
	}
	defer func() { _ = removeWithJournals(draft) }() // gone already if all went well
	if err := makeLive(ctx, draft); err != nil {
		return Restored{}, err
	}
	adoptOwner(path, draft)
	restored := Restored{Contents: contents}
	if Exists(path) || hasJournal(path) {
		restored.Replaced = datedName(path, "replaced-", time.Now())
		err = setAside(path, restored.Replaced)
	} else {
		err = removeWithJournals(path) // they are empty
	}
	if err != nil {
		return Restored{}, err
	}
	return restored, publish(draft, path)
}

// openBackup opens a backup that has passed its check.
func openBackup(ctx context.Context, path string) (*DB, error) {
	switch ours, err := mayBeStore(path); {
	case err != nil:
		return nil, fmt.Errorf("cannot read the backup (%w); check the path", err)
	case !ours:
		return nil, fmt.Errorf("%s %w, so nothing was restored; name a file that tristim backup wrote",
			path, ErrDamaged)
	}
	backup, err := openReadOnly(path)
	if err != nil {
		return nil, err
	}
	if _, err = backup.check(ctx); errors.Is(err, ErrDamaged) {
		err = fmt.Errorf("the backup %s %w, so nothing was restored; try an earlier backup", path, ErrDamaged)
	}
	if err != nil {
		return nil, errors.Join(err, backup.Close())
	}
	return backup, nil
}

// makeLive turns a copy into a store like a new one, which readers and a writer can use at once.
func makeLive(ctx context.Context, draft string) error {
	d, err := connect(draft, "mode=rw")
	if err != nil {
		return err
	}
	return errors.Join(d.Exec(ctx, `PRAGMA journal_mode = WAL`), d.Close())
}

// lockOut keeps every other user off a store, or fails with [ErrInUse]. It takes tristim's lock, and then
// SQLite's, which other programs and earlier versions hold too.
func lockOut(path string) (unlock func(), err error) {
	inUse := fmt.Errorf("the store %s %w, so nothing was restored; stop the daemon, the hub and any other "+
		"program that has the store open", path, ErrInUse)
	lock := flock.New(path + useLock)
	switch alone, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("cannot lock the store (%w); run this as the user who owns the store", err)
	case !alone:
		return nil, inUse
	}
	unlockDatabase, alone := lockDatabase(path)
	unlock = func() {
		unlockDatabase()
		_ = lock.Close() // nothing was written to it
	}
	if !alone {
		unlock()
		return nil, inUse
	}
	return unlock, nil
}
