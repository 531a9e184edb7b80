package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/base/xdg"
	"github.com/tristim/tristim/measure/store"
)

// withStore opens the store that --store names, or the user's own, for the work.
func withStore(command *cobra.Command, work func(*store.Store) error) error {
	path, err := storePath(command)
	if err != nil {
		return err
	}
	db, err := store.Open(command.Context(), path)
	if err != nil {
		return err
	}
	if err := work(db); err != nil {
		_ = db.Close() // the first error is the one to tell
		return err
	}
	return db.Close()
}

func storePath(command *cobra.Command) (string, error) {
	if path := command.Flag("store").Value.String(); path != "" {
		return path, nil
	}
	path, err := xdg.State("tristim", "tristim.db")
	if err != nil {
		return "", usage.Errorf("%w, or name a store with --store", err)
	}
	return path, nil
}
