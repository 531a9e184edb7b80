// Package store keeps runs and their raw readings in SQLite. Each write is on
// disk before it returns, and a reading that is rejected stays.
package store

import (
	"context"

	"github.com/tristim/tristim/internal/base/storedb"
)

// Store is one file of runs. Several processes may have it open at once.
type Store storedb.DB

// Open opens a store, and creates it and its folder if need be. A file that is
// not a store, or is one from a later version, is refused untouched.
func Open(ctx context.Context, path string) (*Store, error) {
	db, err := storedb.Open(ctx, path)
	return (*Store)(db), err
}

func (s *Store) sql() *storedb.DB { return (*storedb.DB)(s) }

// Path returns the file's absolute path.
func (s *Store) Path() string { return s.sql().Path() }

// Close closes the file.
func (s *Store) Close() error { return s.sql().Close() }

// Backup writes a copy of the store as it is at one instant, while others go on
// writing. The copy is checked before it gets the path. It replaces an earlier
// backup of the same store, unless that has runs that the store has lost, and no other file.
func (s *Store) Backup(ctx context.Context, path string) error { return s.sql().Backup(ctx, path) }
