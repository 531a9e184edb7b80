package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

func measureCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "measure --meter METER --screen SCREEN",
		Short: "Characterise a display",
		Long: "Characterise a display: check the bench, show and read each patch, retake what is doubtful, and fit.\n" +
			"Each reading is stored as it is taken, so after Ctrl-C or a crash --resume carries on.",
		Example: "  tristim measure --meter auto --screen x11 --out results",
		Args:    cobra.NoArgs,
	}
	f := newBenchFlags(command)
	f.addProfiling(command)
	command.Flags().StringVar(&f.job.Curves, "curves", "", "a .cal or a profile, a `FILE` whose curves are loaded for this run (default: whatever is loaded)")
	f.addPacing(command)
	f.addLayout(command)
	f.table = newTableFlags(command)
	out := newReporter(command)
	command.RunE = f.action(func(command *cobra.Command, db *store.Store, job *station.Job) error {
		return runJob(command, db, job, out)
	})
	return command
}

func runJob(command *cobra.Command, db *store.Store, job *station.Job, out *reporter) error {
	defer attend(command, job)()
	outcome, err := job.Run(command.Context(), db)
	if err != nil {
		return err
	}
	return out.printOutcome(command, outcome)
}
