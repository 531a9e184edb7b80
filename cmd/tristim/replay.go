package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/device/meters"
)

func replayCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "replay TRACE",
		Short: "Run a meter's driver against a trace",
		Long: "Run a meter's driver against a trace from --trace or selftest, with no instrument.\n" +
			"It fails at the first line where the driver sends other bytes, or comes to another result.",
		Args: cobra.ExactArgs(1),
	}
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		replayed, err := meters.Replay(command.Context(), args[0])
		if err != nil {
			return err
		}
		return out.print(command, replayed, func(w io.Writer) {
			for _, meter := range replayed.Meters {
				printFact(w, "Meter", meter.String())
			}
			printFact(w, "Calls", fmt.Sprintf("%d, all as recorded", replayed.Calls))
			var readings []string
			for _, xyz := range replayed.Readings {
				readings = append(readings, fmt.Sprintf("%.6f %.6f %.6f", xyz[0], xyz[1], xyz[2]))
			}
			printList(w, "Readings", readings)
			printList(w, "Errors", replayed.Errors)
			printList(w, "Notes", replayed.Notes)
		})
	})
	return command
}
