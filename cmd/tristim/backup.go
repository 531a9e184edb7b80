package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/storedb"
)

func backupCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the store, even while a job is writing to it",
		Long: "Copy the store, even while a job is writing to it, and check the copy. " +
			"On a hub, copy the hub's store.\n" +
			"FILE is replaced only if it is an earlier backup of the same store.\n" +
			"The copy is a store too: read it with --store, or put it back with tristim restore.",
		Example: "  tristim backup /mnt/lab/bench-3.db",
		Args:    cobra.ExactArgs(1),
		RunE: action(func(command *cobra.Command, args []string) error {
			path, err := storeToBackUp(command)
			if err != nil {
				return err
			}
			db, err := openExisting(command, path)
			if err != nil {
				return err
			}
			defer db.Close()
			if err := db.Backup(command.Context(), args[0]); err != nil {
				return err
			}
			newProgress(command).note(fmt.Sprintf("copied %s to %s, and checked the copy", db.Path(), args[0]))
			return nil
		}),
	}
}

// storeToBackUp returns the store that --store names, or else the first on this machine that has runs.
func storeToBackUp(command *cobra.Command) (string, error) {
	known, err := findStores(command)
	if err != nil {
		return "", err
	}
	existing := known.existing()
	if len(existing) == 0 {
		return known.usual, nil
	}
	chosen := max(0, slices.IndexFunc(existing, func(path string) bool {
		contents, err := storedb.Inspect(command.Context(), path)
		return err != nil || contents.Runs() > 0 // a damaged store must not be passed over in silence
	}))
	for _, other := range existing[chosen+1:] {
		newProgress(command).note("this machine also has the store " + other + "; to copy that, name it with --store")
	}
	return existing[chosen], nil
}

func restoreCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "restore FILE",
		Short: "Put a backup in the store's place",
		Long: "Check a backup, and put a copy of it in the store's place. Stop the daemon or the hub first.\n" +
			"The store that was there is kept beside the new one.",
		Example: "  tristim restore /mnt/lab/bench-3.db",
		Args:    cobra.ExactArgs(1),
	}
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		path, err := storeToRestore(command, args[0])
		if err != nil {
			return err
		}
		restored, err := storedb.Restore(command.Context(), args[0], path)
		if err != nil {
			return err
		}
		result := struct {
			Store    string `json:"store"`
			Runs     int    `json:"runs"`
			Replaced string `json:"replaced,omitempty"`
		}{path, restored.Runs(), restored.Replaced}
		return out.print(command, result, func(w io.Writer) {
			printFact(w, "Restored", path)
			runs := "none"
			if result.Runs > 0 {
				runs = fmt.Sprintf("%d, the latest from %s", result.Runs, restored.Latest().Format(time.DateTime))
			}
			printFact(w, "Runs", runs)
			if result.Replaced != "" {
				printFact(w, "Replaced", "kept as "+result.Replaced)
			}
		})
	})
	return command
}

// storeToRestore returns the store that --store names, or else the one on this machine that a backup belongs to.
func storeToRestore(command *cobra.Command, backup string) (string, error) {
	known, err := findStores(command)
	if err != nil {
		return "", err
	}
	wanted, _ := storedb.Inspect(command.Context(), backup) // the restore says what is wrong with a backup
	for _, path := range known.existing() {
		there, _ := storedb.Inspect(command.Context(), path) // a damaged store has no identity
		if there.Identity == wanted.Identity && wanted.Identity != "" {
			return path, nil
		}
	}
	if wanted.OfHub {
		return cmp.Or(known.hub, known.usual), nil
	}
	return cmp.Or(known.configured, known.usual), nil
}
