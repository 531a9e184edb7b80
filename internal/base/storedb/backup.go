package storedb

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Backup writes a copy of the store to a temporary file beside the path, and then renames it.
func (d *DB) Backup(ctx context.Context, path string) error {
	if there, err := os.Stat(path); err == nil {
		if self, err := os.Stat(d.path); err == nil && os.SameFile(there, self) {
			return fmt.Errorf("%s is the store itself; name another file for its backup", path)
		}
		if there.Size() > 0 && !isStore(path) {
			return fmt.Errorf("%s exists and is not a store, so it is not replaced; name another file for the backup",
				path)
		}
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".backup-*")
	if err != nil {
		return fmt.Errorf("cannot write the backup (%w); choose another folder", err)
	}
	defer os.Remove(draft.Name())
	if _, err = d.db.ExecContext(ctx, `VACUUM INTO ?`, draft.Name()); err != nil {
		err = fmt.Errorf("cannot write the backup %s (%w); check that its disk has room", path, err)
	}
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}

// isStore reports whether a file is a store, by the application ID in SQLite's header.
func isStore(path string) bool {
	const idAt = 68
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	var id [4]byte
	_, err = file.ReadAt(id[:], idAt)
	return err == nil && binary.BigEndian.Uint32(id[:]) == applicationID
}
