package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure/store"
)

func darkCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "dark --meter METER",
		Short: "Do a meter's dark calibration, for the runs that follow",
		Long: "Measure a meter's black level with its cap on, and store that level for the runs that follow.\n" +
			"At a terminal the command says what to do; elsewhere the cap has to be on already.",
		Example: "  tristim dark --meter spyderx",
		Args:    cobra.NoArgs,
	}
	var meter settings.Meter
	meterFlags(command, &meter)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		source, err := meters.Find(meter, meters.Options{})
		if err != nil {
			return err
		}
		return withStore(command, func(db *store.Store) error {
			result, err := source.CalibrateDark(command.Context(), db, asker(command))
			if err != nil {
				return err
			}
			return out.print(command, result, func(w io.Writer) {
				printFact(w, "Meter", result.Meter.String())
				black := "needs no calibration"
				if result.Calibrated {
					black = "calibrated"
				}
				printFact(w, "Black", black)
			})
		})
	})
	return command
}
