package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/apply"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/runs"
)

func applyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "apply MODEL.json [PICTURE... --out DIR]",
		Short: "Convert lines of R G B to lines of X Y Z, or pictures to sRGB",
		Long: "Convert lines of R G B, from 0 to 1, on standard input to lines of X Y Z, in the unit of the " +
			"fitted file.\n" +
			"With --inverse, a colour that is out of gamut gives the RGB of the nearest one within.\n" +
			"Given a camera's pictures, write each in sRGB, at 16 bits unless it is a JPEG, " +
			"with that profile and its EXIF data.",
		Example: "  echo 1 0.5 0 | tristim apply model.json\n" +
			"  tristim apply camera.json --image photo.dng -o photo.tif\n" +
			"  tristim apply camera.json *.dng --out converted --format jpg",
		Args: cobra.MinimumNArgs(1),
	}
	flags := command.Flags()
	inverse := flags.Bool("inverse", false, "convert X Y Z to R G B")
	image := flags.String("image", "", "`FILE` camera picture to convert to sRGB")
	output := flags.StringP("output", "o", "", "`FILE` .png, .tif or .jpg to write one converted picture to")
	folder := flags.String("out", "", "`DIR` folder for the converted pictures, which keep their names")
	format := flags.String("format", "tif", "`FORMAT` format of the pictures in that folder: tif, png or jpg")
	var options picture.Options
	pictureFlags(command, &options)
	command.MarkFlagsMutuallyExclusive("image", "inverse")
	command.MarkFlagsMutuallyExclusive("output", "out", "inverse")
	command.MarkFlagsMutuallyExclusive("output", "format")
	command.RunE = action(func(command *cobra.Command, args []string) error {
		pictures := args[1:]
		if *image != "" {
			pictures = append(pictures, *image)
		}
		if err := checkDestination(len(pictures), *output, *folder); err != nil {
			return err
		}
		model, err := apply.LoadModel(args[0])
		if err != nil {
			return err
		}
		if len(pictures) == 0 {
			return apply.Lines(command.Context(), model, *inverse, command.InOrStdin(), command.OutOrStdout())
		}
		conversions := []apply.Conversion{{From: pictures[0], To: *output}}
		if *folder != "" {
			if conversions, err = apply.IntoFolder(pictures, *folder, *format); err != nil {
				return err
			}
			if err := runs.MakeFolder(*folder); err != nil {
				return usage.InField("out", err)
			}
		}
		return apply.Pictures(command.Context(), model, conversions, options, newProgress(command).note)
	})
	return command
}

func checkDestination(pictures int, output, folder string) error {
	switch {
	case pictures == 0 && output+folder != "":
		return usage.Required("image", "name the pictures to convert")
	case pictures == 1 && output+folder == "":
		return usage.Required("output", "name the picture to write, or a folder with --out")
	case pictures > 1 && folder == "":
		return usage.Required("out", "name a folder for the converted pictures")
	}
	return nil
}
