// Package state is what the program keeps in a store beside the runs: what is
// installed, dark calibrations, schedules and the fleet's progress. It is apart
// from package store so that none of it becomes a promise of the library.
package state

import (
	"github.com/tristim/tristim/internal/base/storedb"
	"github.com/tristim/tristim/measure/store"
)

// State reads and writes that data in an open store.
type State struct{ store *store.Store }

// New returns the State backed by s. It needs no closing.
func New(s *store.Store) State { return State{s} }

func (l State) sql() *storedb.DB { return (*storedb.DB)(l.store) }
