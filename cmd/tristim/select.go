package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/fit"
)

func selectCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "select FILE -n K",
		Short: "Name the most telling surfaces of a set of reflectances",
		Long: "Name the K most telling surfaces of a set of reflectances, the best first, after Alsam and Finlayson.\n" +
			"Give the list to capture, chart or fit with --select.",
		Example: "  tristim select sg.csv -n 12 > twelve.txt",
		Args:    cobra.ExactArgs(1),
	}
	n := command.Flags().IntP("number", "n", 0, "the number of surfaces, `K`")
	method := command.Flags().String("method", string(spectral.Projection), "the `METHOD`: projection, conical, or Hardeberg's condition")
	table, out := newSurfaceFlags(command), newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		options, err := table.options()
		if err != nil {
			return err
		}
		names, err := fit.Select(args[0], options, *n, spectral.Selection(*method), newProgress(command).note)
		if err != nil {
			return err
		}
		return out.print(command, map[string][]string{"surfaces": names}, func(w io.Writer) { fmt.Fprintln(w, strings.Join(names, "\n")) })
	})
	return command
}
