package storedb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// ErrNoStore means that a path has no file, or an empty one.
var ErrNoStore = errors.New("there is no store")

const (
	// A small cache keeps an idle daemon small, and the system's own does the work.
	pragmas = "_pragma=busy_timeout(10000)&_pragma=synchronous(FULL)&_pragma=foreign_keys(1)" +
		"&_pragma=cache_size(-256)&_txlock=immediate"
	// useLock is the suffix of the file that a store's users lock together, and Restore alone.
	useLock  = "-use.lock"
	lockPoll = 20 * time.Millisecond
)

// Open opens a store, and creates it and its folder if need be. A file that is
// not a store, or is one from a later version, is refused untouched.
func Open(ctx context.Context, path string) (*DB, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, fmt.Errorf("cannot make the store's folder (%w); choose another store", err)
	}
	return open(ctx, path, "rwc", os.O_CREATE)
}

// OpenExisting is like Open, but creates nothing, and fails with [ErrNoStore] instead.
func OpenExisting(ctx context.Context, path string) (*DB, error) {
	if !Exists(path) {
		return nil, fmt.Errorf("%w %s", ErrNoStore, path)
	}
	return open(ctx, path, "rw", 0)
}

// OpenEmpty stands in for the store at a path that has none. It is in memory, and holds nothing.
func OpenEmpty(ctx context.Context, path string) (*DB, error) {
	d, err := connect(path, "mode=memory")
	if err != nil {
		return nil, err
	}
	if err := d.upgrade(ctx); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// Exists reports whether anything but an empty file may be at a path.
func Exists(path string) bool {
	info, err := os.Stat(path)
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	return info.Size() > 0
}

func open(ctx context.Context, path, mode string, lockFlag int) (*DB, error) {
	d, err := connect(path, "mode="+mode)
	if err != nil {
		return nil, err
	}
	// This waits for a restore to end. A folder that cannot hold the lock cannot be restored to either.
	d.inUse = flock.New(followLinks(d.path)+useLock, flock.SetFlag(os.O_RDONLY|lockFlag))
	_, _ = d.inUse.TryRLockContext(ctx, lockPoll)
	if err := d.upgrade(ctx); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	d.opened, _ = os.Stat(d.path)
	return d, nil
}

// openReadOnly opens a file without changing it or its folder. The file may be of an earlier format.
func openReadOnly(path string) (*DB, error) {
	if hasJournal(followLinks(path)) {
		return connect(path, "mode=ro")
	}
	return connect(path, "mode=ro&immutable=1")
}

func connect(path, options string) (*DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	address := url.URL{
		Scheme:   "file",
		Path:     "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: options + "&" + pragmas,
	}
	db, err := sql.Open("sqlite", address.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	return &DB{db: db, path: path}, nil
}

// CheckInPlace fails if the file has been moved, deleted or replaced since it was opened.
func (d *DB) CheckInPlace() error {
	if now, err := os.Stat(d.path); d.opened == nil || err == nil && os.SameFile(now, d.opened) {
		return nil
	}
	return fmt.Errorf("the store %s was moved, deleted or replaced while in use, so new runs will not be found there; "+
		"stop tristim, and put the store back or restore a backup", d.path)
}
