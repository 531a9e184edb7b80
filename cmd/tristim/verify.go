package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/measure/store"
)

func verifyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "verify --meter METER [--screen SCREEN]",
		Short: "Verify that a display is still in tolerance",
		Long: "Verify a display's white point, luminance, greys and colours against its target and its profile.\n" +
			"The target is that of the calibration that made the profile, or else the profile's own.\n" +
			"A 3D LUT from any program is measured through, and judged against its source colour space.\n" +
			"The exit status is 3 if the display is out of tolerance.",
		Example: "  tristim verify --meter auto --screen x11 --tolerance graphic-arts",
		Args:    cobra.NoArgs,
	}
	f := newDisplayFlags(command)
	c := &f.settings.Calibration
	command.Flags().StringVar(&c.Profile, "profile", "",
		"`FILE` profile to verify against, or a .cube to measure through (default: the installed profile)")
	command.Flags().StringVar(&c.CubeSource, "cube-source", "",
		"`SPACE` colour space that the .cube takes: rec709 (default), srgb, p3 or rec2020")
	whiteFlags(command, c, "the profile's")
	toneFlags(command, c)
	controlsFlag(command, &f.settings.Controls, "put back the monitor's settings that somebody has changed,")
	toleranceFlags(command, c)
	f.addTiming(command)
	command.Flags().StringVar(&f.settings.Out, "out", "",
		"`DIR` folder for the report (default: only the store keeps it)")
	out := newReporter(command)
	command.RunE = f.action(func(command *cobra.Command, db *store.Store, display displayjob.Job) error {
		verdict, err := display.Verify(command.Context(), db)
		if err != nil {
			return err
		}
		return out.printVerdict(command, verdict)
	})
	return command
}
