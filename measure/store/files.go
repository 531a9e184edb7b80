package store

import (
	"context"
	"fmt"
	"io/fs"

	"github.com/tristim/tristim/internal/base/storedb"
)

// Keep stores one of the run's result files, such as its profile or its report.
func (j *Journal) Keep(ctx context.Context, name string, content []byte) error {
	return j.store.sql().Exec(ctx, `INSERT OR REPLACE INTO files VALUES (?, ?, coalesce(?, x''))`, j.id, name, content)
}

// Files returns the names of a run's results.
func (s *Store) Files(ctx context.Context, run int64) ([]string, error) {
	return storedb.Query(ctx, s.sql(), storedb.ScanOne[string], `SELECT name FROM files WHERE run = ? ORDER BY name`,
		run)
}

// File returns one of a run's results, or an error that is [fs.ErrNotExist].
func (s *Store) File(ctx context.Context, run int64, name string) ([]byte, error) {
	found, err := storedb.Query(ctx, s.sql(), storedb.ScanOne[[]byte],
		`SELECT content FROM files WHERE run = ? AND name = ?`, run, name)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("the run has no %q: %w", name, fs.ErrNotExist)
	}
	return found[0], nil
}
