package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

func calibrateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "calibrate --meter METER --screen SCREEN",
		Short: "Bring a display to a target, profile it, and verify it",
		Long: "Find the video LUT curves that bring a display to a target, profile it through them, and verify the two.\n" +
			"With --install they are installed, but only if they pass. The exit status is 3 if they do not.",
		Example: "  tristim calibrate --meter auto --screen x11 --white D65 --tone gamma:2.2 --install",
		Args:    cobra.NoArgs,
	}
	f := newBenchFlags(command)
	goal := &f.job.Goal
	goal.White, goal.Tone = station.DefaultWhite, station.DefaultTone
	whiteFlags(command, goal, "the brightest that the white allows")
	toneFlags(command, goal)
	command.Flags().BoolVar(&goal.Install, "install", false, "install the curves and the profile if they pass")
	viaFlag(command, &goal.Via)
	toleranceFlags(command, goal)
	f.addProfiling(command)
	f.addPacing(command)
	f.addLayout(command)
	f.table = newTableFlags(command)
	out := newReporter(command)
	command.RunE = f.action(func(command *cobra.Command, db *store.Store, job *station.Job) error {
		defer attend(command, job)()
		verdict, err := job.Calibrate(command.Context(), db)
		if err != nil {
			return err
		}
		return out.printVerdict(command, verdict)
	})
	return command
}
