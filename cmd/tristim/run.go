package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

func runCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "run JOB",
		Short: "Run one of the configuration's jobs now",
		Long:  "Run one of the configuration's jobs now, whatever its schedule. The exit status is 3 if it finds the display out of tolerance.",
		Args:  cobra.ExactArgs(1),
	}
	file, out := newConfigFlag(command), newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		return file.withStore(command, func(c *config.Config, db *store.Store) error {
			var job station.Job
			defer attend(command, &job)()
			switch result, err := station.RunConfigured(command.Context(), db, c, args[0], job); {
			case err != nil:
				return err
			case result.Verdict != nil:
				return out.printVerdict(command, result.Verdict)
			default:
				return out.printOutcome(command, result.Outcome)
			}
		})
	})
	return command
}
