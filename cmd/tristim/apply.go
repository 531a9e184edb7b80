package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/station"
)

func applyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "apply MODEL.json",
		Short: "Convert lines of R G B to lines of X Y Z",
		Long: "Convert lines of R G B, from 0 to 1, on standard input to lines of X Y Z, in the unit of the fitted file.\n" +
			"With --inverse, a colour that is out of gamut gives the RGB of the nearest one within.",
		Example: "  echo 1 0.5 0 | tristim apply model.json",
		Args:    cobra.ExactArgs(1),
	}
	inverse := command.Flags().Bool("inverse", false, "convert X Y Z to R G B")
	command.RunE = action(func(command *cobra.Command, args []string) error {
		model, err := station.LoadModel(args[0])
		if err != nil {
			return err
		}
		return station.Apply(command.Context(), model, *inverse, command.InOrStdin(), command.OutOrStdout())
	})
	return command
}
