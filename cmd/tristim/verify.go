package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

func verifyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "verify --meter METER --screen SCREEN",
		Short: "Check that a display is still in tolerance",
		Long: "Check a display's white, luminance, greys and colours against its target and its profile.\n" +
			"The target is that of the calibration that made the profile, or else the profile's own.\n" +
			"The exit status is 3 if the display is out of tolerance.",
		Example: "  tristim verify --meter auto --screen x11 --tolerance graphic-arts",
		Args:    cobra.NoArgs,
	}
	f := newBenchFlags(command)
	goal := &f.job.Goal
	command.Flags().StringVar(&goal.Profile, "profile", "", "the profile's `FILE` (default: the installed one)")
	toleranceFlags(command, goal)
	whiteFlags(command, goal, "the profile's")
	toneFlags(command, goal)
	command.Flags().StringVar(&f.job.Out, "out", "", "a `DIR` for the report")
	f.addPacing(command)
	f.addLayout(command)
	out := newReporter(command)
	command.RunE = f.action(func(command *cobra.Command, db *store.Store, job *station.Job) error {
		defer attend(command, job)()
		verdict, err := job.Verify(command.Context(), db)
		if err != nil {
			return err
		}
		return out.printVerdict(command, verdict)
	})
	return command
}
