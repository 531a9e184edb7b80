package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/patterns/chart"
)

func cameraCommands() []*cobra.Command {
	return []*cobra.Command{captureCommand(), chartCommand(), sensitivitiesCommand(), selectCommand()}
}

const lightNames = "A, E, F1 to F12, a daylight such as D65, a black body such as 3200K, or a spectrum's file"

// chartFlags are those of every command that reads pictures of a chart.
type chartFlags struct {
	setup   *fit.ChartSetup
	corners string
	table   *inputFlags
}

func newChartFlags(command *cobra.Command, setup *fit.ChartSetup, orAsk string) *chartFlags {
	f, flags := &chartFlags{setup: setup}, command.Flags()
	flags.StringVar(&setup.Chart, "chart", "", "the `CHART`: "+strings.Join(chart.Names(), ", ")+", or a TOML layout")
	flags.StringVar(&setup.Reference, "reference", "", "the chart's colours: a CGATS, CxF or CSV `FILE`, or the edition after-2014 (the default) or before-2014")
	flags.StringVar(&setup.Illuminant, "illuminant", "", "the `LIGHT` on the chart: "+lightNames+" (default: the reference's)")
	flags.StringVar(&setup.Select, "select", "", "fit only the patches that this `FILE` names, as tristim select prints them")
	flags.StringVar(&f.corners, "corners", "", "the centres of the corner patches, as `X1,Y1,...,X4,Y4` clockwise from the upright chart's top left (default: found)")
	flags.StringArrayVar(&setup.Dark, "dark", nil, "a `PICTURE` taken with the lens covered"+orAsk+"; may be repeated")
	flags.StringArrayVar(&setup.Flat, "flat", nil, "a `PICTURE` of an even card in the chart's place"+orAsk+"; may be repeated")
	flags.StringVar(&setup.Model, "model", "auto", "the `NAME` of the model; see tristim fit --help")
	flags.BoolVar(&setup.AnyExposure, "any-exposure", false, "keep to models that hold at other exposures")
	flags.BoolVar(&setup.Linear, "linear", false, "the values are in proportion to the light (default: only raw and Bayer ones are)")
	pictureFlags(command, &setup.Picture)
	f.table = newSurfaceFlags(command)
	return f
}

func pictureFlags(command *cobra.Command, options *picture.Options) {
	flags := command.Flags()
	flags.StringVar(&options.Bayer, "bayer", "", "the `ORDER` of an undemosaiced frame's filters: RGGB, BGGR, GRBG or GBRG")
	flags.Float64Var(&options.Black, "black-level", 0, "the file's `VALUE` for no light")
	flags.Float64Var(&options.White, "white-level", 0, "the file's `VALUE` for saturation (default: its full scale)")
}

// complete fills in the parts of the setup that need parsing.
func (f *chartFlags) complete() (err error) {
	if f.corners != "" {
		numbers := strings.FieldsFunc(f.corners, func(r rune) bool { return strings.ContainsRune(",; []\n", r) })
		f.setup.Corners = &[4]chart.Point{}
		ok := len(numbers) == 8
		for i := 0; ok && i < len(numbers); i++ {
			f.setup.Corners[i/2][i%2], ok = dataset.ParseNumber(numbers[i])
		}
		if !ok {
			return usage.Errorf("--corners takes eight numbers, x and y of each corner patch's centre, not %q", f.corners)
		}
	}
	f.setup.ReferenceFile, err = f.table.options()
	return err
}
