package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

func darkCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "dark --meter METER",
		Short: "Calibrate a meter's black, for the runs that follow",
		Long: "Calibrate a meter's black, and store that for the runs that follow.\n" +
			"At a terminal it says what to do; elsewhere the cap has to be on already.",
		Example: "  tristim dark --meter spyderx",
		Args:    cobra.NoArgs,
	}
	var meter station.MeterSetup
	meterFlags(command, &meter)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		return withStore(command, func(db *store.Store) (err error) {
			var result struct {
				Meter      drivers.Identity `json:"meter"`
				Calibrated bool             `json:"calibrated"`
			}
			if result.Meter, result.Calibrated, err = station.Dark(command.Context(), meter, db, asker(command)); err != nil {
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
