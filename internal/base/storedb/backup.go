package storedb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/gofrs/flock"
	sqlite3 "modernc.org/sqlite/lib"
)

// Backup writes a copy of the store, checks the copy, and only then gives it the path. It replaces nothing but an
// earlier backup of this store that the copy supersedes. A damaged backup is kept under another name.
func (d *DB) Backup(ctx context.Context, path string) error {
	path = followLinks(path)
	defer d.lockBackups(ctx)()
	live, err := d.identifiedContents(ctx)
	if err != nil {
		return err
	}
	found, err := d.judge(ctx, live, path)
	if err != nil {
		return err
	}
	return d.writeBackup(ctx, live, path, func() error { return clearWay(path, found) })
}

// lockBackups makes backups of one store take turns, so that an earlier copy never replaces a later one.
// A store in a read-only folder has no lock, and does not change.
func (d *DB) lockBackups(ctx context.Context) (unlock func()) {
	lock := flock.New(followLinks(d.path) + "-backup.lock")
	_, _ = lock.TryLockContext(ctx, lockPoll)
	return func() { _ = lock.Close() }
}

func (d *DB) identifiedContents(ctx context.Context) (Contents, error) {
	_, _ = d.Identity(ctx) // a store on a full disk needs its backup all the more, and is known by its runs
	return d.contents(ctx)
}

// occupant is what has the name that a backup is to get.
type occupant int

const (
	nothing occupant = iota
	earlierBackup
	damagedBackup
)

// judge fails if the file at a path must not be replaced by a backup.
func (d *DB) judge(ctx context.Context, live Contents, path string) (occupant, error) {
	if sameFile(path, d.path) {
		return nothing, fmt.Errorf("%s is the store itself; name another file for its backup", path)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() && info.Size() == 0 {
		return nothing, nil //nolint:nilerr // writing reports a folder that is missing or closed
	} else if !info.Mode().IsRegular() {
		return nothing, fmt.Errorf("%s is a folder or a device; name a file for the backup", path)
	}
	switch ours, err := mayBeStore(path); {
	case err != nil:
		return nothing, fmt.Errorf("cannot read the earlier backup (%w); check its permissions", err)
	case !ours:
		return nothing, fmt.Errorf("%s exists and is not a store, %w; name another file for the backup", path,
			ErrWouldLose)
	}
	older, err := Inspect(ctx, path)
	switch {
	case errors.Is(err, ErrDamaged):
		return damagedBackup, nil
	case err != nil:
		return nothing, err
	}
	if err := live.supersedes(older, path); err != nil {
		return nothing, err
	}
	if hasJournal(path) {
		return nothing, fmt.Errorf("%s is in use as a store, %w; name another file for the backup", path, ErrWouldLose)
	}
	return earlierBackup, nil
}

// clearWay leaves nothing at a path but an earlier backup, which a rename replaces in one step.
func clearWay(path string, found occupant) error {
	if found == damagedBackup || hasJournal(path) {
		return setAside(path, datedName(path, "damaged-", time.Now()))
	}
	return nil
}

// writeBackup calls prepare once a good copy is ready to take the path.
func (d *DB) writeBackup(ctx context.Context, live Contents, path string, prepare func() error) error {
	draft, copied, err := d.draftCopy(ctx, path)
	if err != nil {
		return err
	}
	defer os.Remove(draft) // gone already if all went well
	if _, lacking := copied.compare(live); lacking > 0 {
		return fmt.Errorf("the copy for %s lacks some of the store's runs; check the disks, and try again", path)
	}
	if Exists(path) {
		adoptOwner(path, draft)
	}
	if err := prepare(); err != nil {
		return err
	}
	return publish(draft, path)
}

// draftCopy copies the store, as it is at one instant, to a hidden file beside a path, and checks that file.
func (d *DB) draftCopy(ctx context.Context, path string) (draft string, copied Contents, err error) {
	if draft, err = newDraft(path); err != nil {
		return "", Contents{}, err
	}
	if copied, err = d.copyInto(ctx, draft, path); err != nil {
		return "", Contents{}, errors.Join(err, removeWithJournals(draft))
	}
	return draft, copied, nil
}

func (d *DB) copyInto(ctx context.Context, draft, path string) (Contents, error) {
	_, err := d.db.ExecContext(ctx, `VACUUM INTO ?`, draft)
	if err == nil {
		err = syncFile(draft)
	}
	if code := resultCode(err); code == sqlite3.SQLITE_CORRUPT || code == sqlite3.SQLITE_NOTADB {
		return Contents{}, d.damaged(err)
	} else if err != nil {
		return Contents{}, fmt.Errorf("cannot write %s (%w); check that its disk has room", path, err)
	}
	written, err := openReadOnly(draft)
	if err != nil {
		return Contents{}, err
	}
	defer written.Close()
	copied, err := written.check(ctx)
	if errors.Is(err, ErrDamaged) {
		// A copy takes over most kinds of damage from its original.
		if _, fault := d.check(ctx); fault != nil {
			return Contents{}, fault
		}
		return Contents{}, fmt.Errorf("the copy for %s does not read back as it was written; check its disk", path)
	}
	return copied, err
}
