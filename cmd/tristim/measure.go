package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/measure/store"
)

func measureCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "measure --meter METER [--screen SCREEN]",
		Short: "Profile a display as it is, without calibrating it",
		Long: "Profile a display as it is: show and read each patch, measure outliers again, and fit a model.\n" +
			"Each reading is stored as it is taken, so after Ctrl-C or a crash --resume continues the run.",
		Example: "  tristim measure --meter auto --screen x11 --out results",
		Args:    cobra.NoArgs,
	}
	f := newDisplayFlags(command)
	command.Flags().StringVar(&f.settings.Curves, "curves", "",
		"`FILE` .cal or profile whose curves are loaded for this run (default: whatever is loaded)")
	f.addProfiling(command)
	f.addTiming(command)
	f.addPatchFile(command)
	out := newReporter(command)
	command.RunE = f.action(func(command *cobra.Command, db *store.Store, display displayjob.Job) error {
		return runMeasure(command, db, display, out)
	})
	return command
}

func runMeasure(command *cobra.Command, db *store.Store, display displayjob.Job, out *reporter) error {
	result, err := display.Measure(command.Context(), db)
	if err != nil {
		return err
	}
	return out.printResult(command, result)
}
