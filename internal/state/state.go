// Package state is what the program keeps in a store beside the runs: what is
// installed, dark calibrations, schedules and the fleet's progress. It is apart
// from package store so that none of it becomes a promise of the library.
package state

import (
	"github.com/tristim/tristim/internal/base/storedb"
	"github.com/tristim/tristim/measure/store"
)

// Ledger is that side of an open store.
type Ledger struct{ store *store.Store }

// Of costs nothing, and needs no closing.
func Of(s *store.Store) Ledger { return Ledger{s} }

func (l Ledger) sql() *storedb.DB { return (*storedb.DB)(l.store) }
