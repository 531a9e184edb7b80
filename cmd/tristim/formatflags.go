package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/fit"
)

// formatFlags are those of every command that writes profiles and 3D LUTs.
func formatFlags(command *cobra.Command, formats *fit.Formats) {
	flags := command.Flags()
	flags.StringVar(&formats.Profile.Description, "name", "",
		"`TEXT` title of the profile and the report (default: the name of the file that is read)")
	flags.IntVar(&formats.Profile.Version, "icc-version", 2, "`N` version of the ICC format, 2 or 4")
	flags.BoolVar(&formats.Profile.MatrixOnly, "icc-matrix", false,
		"write only curves and a matrix, for programs that read nothing else")
	flags.BoolVar(&formats.Profile.WhiteBalanced, "white-balanced", false,
		"make a camera's ICC profile for white-balanced raw data, as RawTherapee and darktable need")
	cameraNameFlag(command, &formats.Camera)
	endGroup(command, "Profiles")
	flags.StringVar(&formats.Cube.Source, "cube-source", "rec709",
		"`SPACE` colour space of the video: rec709, srgb, p3 or rec2020")
	flags.IntVar(&formats.Cube.Size, "cube-size", 0,
		"`N` points along each axis: 17, 33 or 65 (default 33, or 65 for a camera)")
	flags.BoolVar(&formats.Cube.VideoRange, "cube-video-range", false,
		"use video range (16-235) for the output, and for a display's input")
	flags.BoolVar(&formats.Cube.NativeWhite, "cube-native-white", false,
		"keep a display's own white point, in place of D65")
	endGroup(command, "3D LUT")
}

func cameraNameFlag(command *cobra.Command, name *string) {
	command.Flags().StringVar(name, "camera-name", "",
		"`TEXT` the camera's make and model for a .dcp, such as \"Nikon D5100\" (default: the raw file's)")
}
