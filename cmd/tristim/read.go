package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/settings"
)

func readCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "read --meter METER",
		Short:   "Take one reading, and print X Y Z in cd/m²",
		Example: "  tristim read --meter auto",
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
		spot, err := source.Read(command.Context(), lazyStore(command), asker(command))
		if err != nil {
			return err
		}
		for _, note := range spot.Notes {
			newProgress(command).note(note)
		}
		xyz := spot.XYZ
		result := struct {
			XYZ          colour.XYZ          `json:"xyz"`
			Chromaticity colour.Chromaticity `json:"chromaticity"`
			Meter        drivers.Identity    `json:"meter"`
			Uncorrected  *colour.XYZ         `json:"uncorrected,omitempty"`
			Refresh      float64             `json:"refresh_hz,omitempty"`
			Spectrum     *spectral.Spectrum  `json:"spectrum,omitempty"`
		}{xyz, xyz.Chromaticity(), spot.Meter, spot.Uncorrected, spot.Refresh, spot.Spectrum}
		return out.print(command, result, func(w io.Writer) {
			fmt.Fprintf(w, "%.6f %.6f %.6f\n", xyz[0], xyz[1], xyz[2])
		})
	})
	return command
}
