package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/apply"
	"github.com/tristim/tristim/internal/format/picture"
)

func applyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "apply MODEL.json",
		Short: "Convert lines of R G B to lines of X Y Z, or a picture to sRGB",
		Long: "Convert lines of R G B, from 0 to 1, on standard input to lines of X Y Z, in the unit of the " +
			"fitted file.\n" +
			"With --inverse, a colour that is out of gamut gives the RGB of the nearest one within.\n" +
			"With --image, write a camera's picture in sRGB, at 16 bits unless it is a JPEG.",
		Example: "  echo 1 0.5 0 | tristim apply model.json\n" +
			"  tristim apply camera.json --image photo.dng -o photo.tif",
		Args: cobra.ExactArgs(1),
	}
	inverse := command.Flags().Bool("inverse", false, "convert X Y Z to R G B")
	from := command.Flags().String("image", "", "`FILE` camera picture to convert to sRGB")
	to := command.Flags().StringP("output", "o", "", "`FILE` .png, .tif or .jpg to write the converted picture to")
	var options picture.Options
	pictureFlags(command, &options)
	command.MarkFlagsRequiredTogether("image", "output")
	command.MarkFlagsMutuallyExclusive("image", "inverse")
	command.RunE = action(func(command *cobra.Command, args []string) error {
		model, err := apply.LoadModel(args[0])
		if err != nil {
			return err
		}
		if *from != "" {
			return apply.Picture(command.Context(), model, *from, *to, options)
		}
		return apply.Lines(command.Context(), model, *inverse, command.InOrStdin(), command.OutOrStdout())
	})
	return command
}
