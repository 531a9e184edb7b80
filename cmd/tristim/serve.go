package main

import (
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	_ "time/tzdata" // for machines that have no table of zones

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon"
	"github.com/tristim/tristim/measure/store"
)

func serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run the configuration's jobs on schedule, with a web page, an API and metrics",
		Long: "Run the configuration's jobs on schedule, with a web page, an API and metrics.\n" +
			"SIGHUP reloads the configuration.",
		Args: cobra.NoArgs,
	}
	file := newConfigFlag(command)
	system := command.Flags().Bool("system", false,
		"run as the machine's service, which borrows the screen drm from a login or lock screen")
	logger := logFlag(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		reloads := make(chan os.Signal, 1)
		signal.Notify(reloads, syscall.SIGHUP)
		defer signal.Stop(reloads)
		return file.withStore(command, func(c *config.Config, db *store.Store) error {
			load := func() (*config.Config, error) { return file.load(command) }
			return daemon.Service{
				Store:   db,
				Config:  c,
				Log:     logger(),
				Load:    load,
				Reloads: reloads,
				System:  *system,
			}.Run(command.Context())
		})
	})
	return command
}

func logFlag(command *cobra.Command) func() *slog.Logger {
	asJSON := command.Flags().Bool("json", false, "log as JSON, in place of key=value")
	return func() *slog.Logger {
		if *asJSON {
			return slog.New(slog.NewJSONHandler(command.ErrOrStderr(), nil))
		}
		return slog.New(slog.NewTextHandler(command.ErrOrStderr(), nil))
	}
}
