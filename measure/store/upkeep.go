package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// Backup writes a copy of the store as it is at one instant, while others go on
// writing. An earlier backup at that path is replaced only by a whole one.
func (s *Store) Backup(ctx context.Context, path string) error {
	if there, err := os.Stat(path); err == nil {
		if self, err := os.Stat(s.path); err == nil && os.SameFile(there, self) {
			return fmt.Errorf("%s is the store itself; name another file for its backup", path)
		}
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".backup-*")
	if err != nil {
		return fmt.Errorf("cannot write the backup (%w); choose another folder", err)
	}
	defer os.Remove(draft.Name())
	if _, err = s.db.ExecContext(ctx, `VACUUM INTO ?`, draft.Name()); err != nil {
		err = fmt.Errorf("cannot write the backup %s (%w); check that its disk has room", path, err)
	}
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}

// Prune deletes the runs that finished before a time, and returns how many. It
// spares each display's installed calibration and the one before, the latest
// done run of each kind on each device, and if asked, runs not yet sent.
func (s *Store) Prune(ctx context.Context, before time.Time, spareUnsent bool) (int, error) {
	const needed = `SELECT id FROM (SELECT id, row_number() OVER (PARTITION BY display ORDER BY id DESC) AS age FROM installations WHERE NOT reverted) WHERE age <= 2`
	if err := s.exec(ctx, `DELETE FROM installations WHERE time < ? AND id NOT IN (`+needed+`)`, before.UnixNano()); err != nil {
		return 0, err
	}
	ids, err := query(ctx, s, scanOne[int64], `SELECT id FROM runs WHERE parent IS NULL AND finished BETWEEN 1 AND ?
		AND id NOT IN (SELECT run FROM installations)
		AND id NOT IN (SELECT max(id) FROM runs WHERE state = 'done' GROUP BY station, device, kind)
		AND NOT (? AND `+unsent+`)`, before.UnixNano(), spareUnsent)
	// One at a time, so that a job that is measuring never waits long.
	for i, id := range ids {
		if err := errors.Join(ctx.Err(), s.transact(ctx, func(ctx context.Context, tx *sql.Tx) error { return deleteRun(ctx, tx, id) })); err != nil {
			return i, err
		}
	}
	return len(ids), err
}

func deleteRun(ctx context.Context, tx *sql.Tx, id int64) error {
	if _, err := tx.ExecContext(ctx, `DELETE FROM shot_readings WHERE shot IN (SELECT id FROM shots WHERE run = ?)`, id); err != nil {
		return err
	}
	for _, table := range []string{"patches", "readings", "notes", "files", "shots"} {
		if _, err := tx.ExecContext(ctx, `DELETE FROM `+table+` WHERE run = ?1 OR run IN (SELECT id FROM runs WHERE parent = ?1)`, id); err != nil { //nolint:gosec // the names are above
			return err
		}
	}
	_, err := tx.ExecContext(ctx, `DELETE FROM runs WHERE id = ?1 OR parent = ?1`, id)
	return err
}
