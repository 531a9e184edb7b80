package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/base/xdg"
	"github.com/tristim/tristim/measure/store"
)

// withStore opens the store that --store names, or the user's own, for the work.
func withStore(command *cobra.Command, work func(*store.Store) error) error {
	return withStoreOr(command, "", work)
}

// withStoreOr opens the store that --store names, or else the given one, or if that is "" the user's own.
func withStoreOr(command *cobra.Command, fallback string, work func(*store.Store) error) error {
	path, err := storePath(command, fallback)
	if err != nil {
		return err
	}
	db, err := store.Open(command.Context(), path)
	if err != nil {
		return err
	}
	if err := work(db); err != nil {
		_ = db.Close() // the first error is the one to report
		return err
	}
	return db.Close()
}

func storePath(command *cobra.Command, fallback string) (string, error) {
	if path := cmp.Or(command.Flag("store").Value.String(), fallback); path != "" {
		return path, nil
	}
	path, err := xdg.State("tristim", "tristim.db")
	if err != nil {
		return "", usage.Errorf("%w, or name a store with --store", err)
	}
	return path, nil
}
