package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/grade"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/patterns/chart"
)

const lightNames = "A, E, F1 to F12, a daylight such as D65, a black body such as 3200K, or a spectrum's file"

// chartFlags are those of every command that reads pictures of a chart.
type chartFlags struct {
	settings *settings.Chart
	corners  string
	table    *inputFlags
}

func newChartFlags(command *cobra.Command, s *settings.Chart, orAsk string) *chartFlags {
	f := &chartFlags{settings: s}
	flags := command.Flags()
	flags.StringVar(&s.Name, "chart", "",
		"`CHART` colour chart in the picture: "+strings.Join(chart.Names(), ", ")+", or a TOML or .cht layout")
	flags.StringVar(&s.Reference, "reference",
		"", "`FILE` the chart's true colours: "+
			"a CGATS, CxF or CSV file, or the built-in edition after-2014 (the default) or before-2014")
	flags.StringVar(&s.Illuminant, "illuminant", "",
		"`LIGHT` light on the chart: "+lightNames+" (default: the reference's)")
	flags.StringVar(&s.Select, "select", "",
		"`FILE` fit only the patches that this file names, as tristim select prints them")
	flags.StringVar(&f.corners, "corners",
		"", "`X,Y,...` pixel positions of the four corner patches' centres, clockwise from the upright chart's top "+
			"left (default: found automatically)")
	flags.StringVar(&s.Model, "model", "auto", "`NAME` model to fit; see tristim fit --help")
	flags.BoolVar(&s.AnyExposure, "any-exposure", false, "choose only among models that also hold at other exposures")
	flags.StringVar(&s.Tolerance, "tolerance", "",
		"`LEVEL` fit nothing, and judge a finished picture through its embedded profile: "+grade.Tolerances())
	endGroup(command, "Chart and model")
	flags.StringArrayVar(&s.Dark, "dark", nil,
		"`FILE` dark frame: a picture taken with the lens covered"+orAsk+"; may be repeated")
	flags.StringArrayVar(&s.Flat, "flat", nil,
		"`FILE` flat field: a picture of an even card in the chart's place"+orAsk+"; may be repeated")
	flags.BoolVar(&s.Linear, "linear", false,
		"the pixel values are linear in light (default: only in raw files and Bayer frames)")
	pictureFlags(command, &s.Picture)
	endGroup(command, "Pictures")
	f.table = newSurfaceFlags(command)
	endGroup(command, "Reading a reference file")
	return f
}

func overlayFlag(command *cobra.Command, path *string) {
	command.Flags().StringVar(path, "overlay", "",
		"`FILE` write a .png or .jpg that shows where each patch was sampled")
}

func pictureFlags(command *cobra.Command, options *picture.Options) {
	flags := command.Flags()
	flags.StringVar(&options.Bayer, "bayer", "",
		"`PATTERN` Bayer pattern of a frame that is not demosaiced: RGGB, BGGR, GRBG or GBRG")
	flags.Float64Var(&options.Black, "black-level", 0, "`VALUE` pixel value for no light")
	flags.Float64Var(&options.White, "white-level", 0,
		"`VALUE` pixel value at saturation (default: the file's full scale)")
}

// complete fills in the parts of the settings that need parsing.
func (f *chartFlags) complete() (err error) {
	if f.corners != "" {
		numbers := strings.FieldsFunc(f.corners, func(r rune) bool { return strings.ContainsRune(",; []\n", r) })
		f.settings.Corners = &[4]chart.Point{}
		ok := len(numbers) == 8
		for i := 0; ok && i < len(numbers); i++ {
			f.settings.Corners[i/2][i%2], ok = dataset.ParseNumber(numbers[i])
		}
		if !ok {
			return usage.Invalid("corners",
				"invalid corners %q: give eight numbers, x and y of each corner patch's centre", f.corners)
		}
	}
	f.settings.ReferenceFile, err = f.table.options()
	return err
}
