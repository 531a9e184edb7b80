// Package state is what the program keeps in a store beside the runs: what is
// installed, dark calibrations, schedules and the fleet's progress. It is apart
// from package store so that none of it becomes a promise of the library.
package state

import (
	"context"
	"database/sql"

	"github.com/tristim/tristim/internal/base/storedb"
	"github.com/tristim/tristim/measure/store"
)

// State reads and writes that data in an open store.
type State struct{ store *store.Store }

// New returns the State backed by s. It needs no closing.
func New(s *store.Store) State { return State{s} }

func (l State) sql() *storedb.DB { return (*storedb.DB)(l.store) }

// Together makes the writes that work makes with its context all together, or none of them.
func (l State) Together(ctx context.Context, work func(context.Context) error) error {
	return l.sql().Transact(ctx, func(ctx context.Context, _ *sql.Tx) error { return work(ctx) })
}
