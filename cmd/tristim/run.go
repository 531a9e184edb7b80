package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/job"
	"github.com/tristim/tristim/measure/store"
)

func runCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "run JOB",
		Short: "Run one of the configuration's jobs now",
		Long: "Run one of the configuration's jobs now, whatever its schedule.\n" +
			"The exit status is 3 if the job finds the display or the booth out of tolerance.",
		Args: cobra.ExactArgs(1),
	}
	file := newConfigFlag(command)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		return file.withStore(command, func(c *config.Config, db *store.Store) error {
			observer, clearProgress := observe(command)
			defer clearProgress()
			switch result, err := job.Run(command.Context(), db, c, args[0], job.Options{Observer: observer}); {
			case err != nil:
				return err
			case result.Verdict != nil:
				return out.printVerdict(command, result.Verdict)
			case result.Grade != nil:
				return out.printBoothVerdict(command, result.Grade)
			default:
				return out.printResult(command, result.Fit)
			}
		})
	})
	return command
}
