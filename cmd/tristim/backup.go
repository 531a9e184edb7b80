package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/measure/store"
)

func backupCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the store, even while a job is writing to it",
		Long: "Copy the store, even while a job is writing to it.\nThe copy is a store too: " +
			"use it with --store, or put it in the old store's place.",
		Args: cobra.ExactArgs(1),
		RunE: action(func(command *cobra.Command, args []string) error {
			return withStore(command, func(db *store.Store) error { return db.Backup(command.Context(), args[0]) })
		}),
	}
}
