package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/base/storedb"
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
	db, err := openStore(command, path)
	if err != nil {
		return err
	}
	if err := work((*store.Store)(db)); err != nil {
		_ = db.Close() // the first error is the one to report
		return err
	}
	return db.Close()
}

// openStore creates a missing store only for a command that may add to it. Any other command sees an empty
// store, as a new user's is, and says so.
func openStore(command *cobra.Command, path string) (*storedb.DB, error) {
	if addsToStore(command) {
		return storedb.Open(command.Context(), path)
	}
	db, err := openExisting(command, path)
	if !errors.Is(err, storedb.ErrNoStore) {
		return db, err
	}
	if command.Parent().Name() == "runs" || command.Flag("store").Changed {
		newProgress(command).note(err.Error())
	}
	return storedb.OpenEmpty(command.Context(), path)
}

func addsToStore(command *cobra.Command) bool {
	switch command.CommandPath() {
	case "tristim runs list", "tristim runs show", "tristim runs export", "tristim revert":
		return false
	case "tristim load": // one that stays must see what the user installs later
		return command.Flags().Changed("watch")
	case "tristim read", "tristim selftest": // they add a dark calibration, if somebody is there to cap the meter
		return asker(command) != nil
	}
	resume := command.Flags().Lookup("resume")
	return resume == nil || resume.Value.String() != "true"
}

// openExisting opens a store. If there is none, its error names the stores that the machine does have.
func openExisting(command *cobra.Command, path string) (*storedb.DB, error) {
	db, err := storedb.OpenExisting(command.Context(), path)
	if !errors.Is(err, storedb.ErrNoStore) {
		return db, err
	}
	known, _ := findStores(command) // the path has been found in the same way
	if others := known.existing(); len(others) > 0 {
		return nil, fmt.Errorf("%w; this machine has %s, which --store can name", err, others[0])
	}
	return nil, fmt.Errorf("%w; the first run makes one, or --store can name another", err)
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

// packagedHubStore is where packaging/tristim-hub.service keeps its store.
const packagedHubStore = "/var/lib/tristim-hub/hub.db"

// knownStores are the places where a machine may have a store. Only the usual one is always set.
type knownStores struct{ usual, configured, hub string }

// findStores returns only the store that --store names, if that is given.
func findStores(command *cobra.Command) (knownStores, error) {
	usual, err := storePath(command, "")
	if err != nil || command.Flag("store").Changed {
		return knownStores{usual: usual}, err
	}
	known := knownStores{usual: usual, hub: filepath.Join(filepath.Dir(usual), "hub.db")}
	if _, err := os.Stat(filepath.Dir(packagedHubStore)); err == nil && !storedb.Exists(known.hub) {
		known.hub = packagedHubStore
	}
	if path, err := (&configFlag{}).path(); err == nil {
		if c, err := config.Load(path, nil); err == nil {
			known.configured = c.Store
		}
	}
	return known, nil
}

func (k knownStores) existing() []string {
	paths := slices.Compact([]string{k.usual, k.configured, k.hub})
	return slices.DeleteFunc(paths, func(path string) bool { return !storedb.Exists(path) })
}
