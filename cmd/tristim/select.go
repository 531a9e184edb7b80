package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/spectra"
)

func selectCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "select FILE -n K",
		Short: "Select a representative subset of reflectances",
		Long: "Select K representative surfaces from a set of reflectances, by the methods of Alsam and Finlayson.\n" +
			"Their names are printed, the most useful first. Give the list to capture, chart or fit with --select.",
		Example: "  tristim select sg.csv -n 12 > twelve.txt",
		Args:    cobra.ExactArgs(1),
	}
	n := command.Flags().IntP("number", "n", 0, "`K` how many surfaces to select")
	method := command.Flags().String("method", string(spectral.Projection),
		"`METHOD` selection method: projection, conical, or Hardeberg's condition")
	table := newSurfaceFlags(command)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		options, err := table.options()
		if err != nil {
			return err
		}
		names, err := spectra.Select(args[0], options, *n, spectral.Selection(*method), newProgress(command).note)
		if err != nil {
			return err
		}
		return out.print(command, map[string][]string{"surfaces": names}, func(w io.Writer) {
			fmt.Fprintln(w, strings.Join(names, "\n"))
		})
	})
	return command
}
