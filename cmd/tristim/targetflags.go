package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/settings"
)

func whiteFlags(command *cobra.Command, c *settings.Calibration, defaultLuminance string) {
	flags := command.Flags()
	flags.StringVar(&c.White, "white", c.White,
		"`WHITE` white point: native, D50, D65, a colour temperature such as 5800K, or a chromaticity x,y")
	flags.Float64Var(&c.Luminance, "luminance", 0,
		"`NITS` luminance of white, in cd/m² (default: "+defaultLuminance+")")
	endGroup(command, "Target")
}

func toneFlags(command *cobra.Command, c *settings.Calibration) {
	flags := command.Flags()
	flags.StringVar(&c.Tone, "tone", c.Tone, "`CURVE` tone curve (EOTF): gamma:G, srgb, bt1886, lstar, gsdf or linear")
	flags.Float64Var(&c.Ambient, "ambient", 0, "`NITS` for gsdf, the room light that the screen reflects, in cd/m²")
	endGroup(command, "Target")
}

func toleranceFlags(command *cobra.Command, c *settings.Calibration) {
	flags := command.Flags()
	flags.StringVar(&c.Tolerance.Preset, "tolerance", "",
		"`PRESET` limits to pass: "+
			"general, graphic-arts, video, dicom or dicom-review (default general, or dicom for gsdf)")
	c.Tolerance.Limits = calibration.Limits{}
	help := "`NAME=VALUE` change one limit: " + strings.Join(calibration.CriterionKeys(), ", ") + "; may be repeated"
	flags.Func("limit", help, func(text string) error {
		name, value, _ := strings.Cut(text, "=")
		limit, err := strconv.ParseFloat(value, 64)
		if err != nil {
			return errors.New("give a name and a number, such as white=1.5")
		}
		c.Tolerance.Limits[strings.ToLower(name)] = limit
		return nil
	})
	endGroup(command, "Tolerance")
}

func controlsFlag(command *cobra.Command, controls *string, work string) {
	command.Flags().StringVar(controls, "controls", "off", "`MODE` auto to "+work+" over DDC/CI, or off")
	endGroup(command, "Target")
}

func viaFlag(command *cobra.Command, via *[]string) {
	command.Flags().StringSliceVar(via, "via", nil,
		"`METHODS` install methods, with commas between: x11, colord, kde (default: those that this desktop uses)")
}
