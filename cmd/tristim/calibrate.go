package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/measure/store"
)

func calibrateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "calibrate --meter METER [--screen SCREEN]",
		Short: "Calibrate a display to a target, profile it, and verify it",
		Long: "Find the curves for the video LUT (gamma ramp) that bring a display to a white point and a tone " +
			"curve.\n" +
			"Then profile the display through those curves, and verify the two.\n" +
			"With --install they are installed, but only if they pass, and pass again as the desktop shows them.\n" +
			"Without a video LUT it makes a 3D LUT, and refines and verifies that.\n" +
			"The exit status is 3 if the display misses the target.",
		Example: "  tristim calibrate --meter auto --screen x11 --white D65 --tone gamma:2.2 --install",
		Args:    cobra.NoArgs,
	}
	f := newDisplayFlags(command)
	c := &f.settings.Calibration
	*c = c.WithDefaultTarget()
	whiteFlags(command, c, "the brightest that the white point allows")
	toneFlags(command, c)
	controlsFlag(command, &f.settings.Controls, "set the monitor's own brightness, contrast and gains first,")
	command.Flags().BoolVar(&c.Install, "install", false, "install the curves and the profile if they pass")
	viaFlag(command, &c.Via)
	endGroup(command, "Installing")
	toleranceFlags(command, c)
	f.addProfiling(command)
	f.addTiming(command)
	f.addPatchFile(command)
	out := newReporter(command)
	command.RunE = f.action(func(command *cobra.Command, db *store.Store, display displayjob.Job) error {
		verdict, err := display.Calibrate(command.Context(), db)
		if err != nil {
			return err
		}
		return out.printVerdict(command, verdict)
	})
	return command
}
