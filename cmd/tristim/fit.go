package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/usage"
)

func fitCommand() *cobra.Command {
	var models strings.Builder
	for _, m := range calib.Methods() {
		fmt.Fprintf(&models, "\n  %-14s %s", m.Name, m.Summary)
	}
	command := &cobra.Command{
		Use:   "fit FILE -o OUT",
		Short: "Fit a model to readings, and write it as JSON, an ICC profile or a 3D LUT",
		Long: "Fit a model to the readings in a CGATS file, a table or an ICC profile.\n" +
			"The extension of each -o picks what is written:\n" +
			".json (the model), .icc, .dcp (for a camera), .cube, .html (a report), .ti3 or .csv.\n\n" +
			"Models:" + models.String(),
		Example: "  tristim fit readings.ti3 -o display.icc\n  tristim fit old.icc -o better.icc -o report.html\n" +
			"  tristim fit chart.csv --device camera --any-exposure -o camera.icc",
		Args: cobra.ExactArgs(1),
	}
	var options calib.Options
	var formats fit.Formats
	flags := command.Flags()
	paths := flags.StringArrayP("output", "o", nil,
		"`FILE` file to write, in the format of its extension; may be repeated")
	flags.StringVar(&options.Method, "model", "auto", "`NAME` model to fit, from the list above")
	flags.BoolVar(&options.AnyExposure, "any-exposure", false,
		"for a camera, choose only among models that also hold at other exposures")
	selection := flags.String("select", "",
		"`FILE` fit only the rows that this file names, as tristim select prints them, and test on the rest")
	force := forceFlag(command)
	endGroup(command, "Model and output")
	formatFlags(command, &formats)
	input := newInputFlags(command)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		if len(*paths) == 0 {
			return usage.Required("output", "name a file to write, as in -o profile.icc")
		}
		if err := checkModels(options.Method); err != nil {
			return err
		}
		if err := fit.CheckOutputs(*paths, formats); err != nil {
			return err
		}
		readings, err := input.readings(args[0], newProgress(command))
		if err != nil {
			return err
		}
		var result *fit.Result
		if *selection == "" {
			result, err = fit.Fit(command.Context(), readings, filepath.Base(args[0]), options)
		} else {
			result, err = fit.FromSelection(command.Context(), readings, *selection, filepath.Base(args[0]), options)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		result.Force = *force
		err = result.Write(*paths, formats)
		if errors.Is(err, fit.ErrNotADisplay) {
			return fmt.Errorf("%s: %w\nTo see the model, write only a report, with -o report.html. "+
				"--force writes everything anyway", args[0], err)
		}
		if err != nil {
			return err
		}
		return out.printResult(command, result)
	})
	return command
}

func forceFlag(command *cobra.Command) *bool {
	return command.Flags().Bool("force", false, "write a display's model even if it fails its checks")
}

func modelNames() (names []string) {
	for _, m := range calib.Methods() {
		names = append(names, m.Name)
	}
	return names
}

func checkModels(names ...string) error {
	for _, name := range names {
		if !slices.Contains(modelNames(), name) {
			return usage.Invalid("model", "unknown model %q: use one of %s", name, strings.Join(modelNames(), ", "))
		}
	}
	return nil
}
