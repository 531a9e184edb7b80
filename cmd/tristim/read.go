package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/station"
)

func readCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "read --meter METER",
		Short:   "Take one reading, and print X Y Z in cd/m²",
		Example: "  tristim read --meter klein:/dev/ttyUSB0",
		Args:    cobra.NoArgs,
	}
	var meter station.MeterSetup
	meterFlags(command, &meter)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		reading, identity, err := station.Read(command.Context(), meter)
		if err != nil {
			return err
		}
		xyz := reading.XYZ
		result := struct {
			XYZ          colour.XYZ          `json:"xyz"`
			Chromaticity colour.Chromaticity `json:"chromaticity"`
			Meter        drivers.Identity    `json:"meter"`
		}{xyz, xyz.Chromaticity(), identity}
		return out.print(command, result, func(w io.Writer) { fmt.Fprintf(w, "%.6f %.6f %.6f\n", xyz[0], xyz[1], xyz[2]) })
	})
	return command
}
