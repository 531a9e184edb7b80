package main

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/measure"
)

type compareResult struct {
	Models []fit.Comparison       `json:"models"`
	Curves []report.LearningCurve `json:"learning_curves,omitempty"`
}

func compareCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "compare FILE",
		Short: "Cross-validate every model on a file of readings",
		Long: "Cross-validate every model, and print the measures of Xiong and Funt: " +
			"the distance in XYZ with white at\n" +
			"Y = 1, the angle in degrees, ΔE00, and how many errors are under 1 ΔE00.\n" +
			"Each row is predicted by a fit that did not use that row.",
		Example: "  tristim compare readings.ti3 --plot sizes.svg",
		Args:    cobra.ExactArgs(1),
	}
	models := command.Flags().StringSlice("model", nil, "`NAMES` compare only these models, with commas between")
	plot := command.Flags().String("plot", "",
		"`FILE` also plot error against the number of training colours, in a .svg, .png or .pdf")
	input := newInputFlags(command)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) (err error) {
		compared, plotted := *models, *models
		if len(compared) == 0 {
			compared = modelNames()
			plotted = []string{"auto", "tps", "shaper-matrix", "tcdm", "dlo11", "linear-matrix"}
		}
		format := strings.ToLower(strings.TrimPrefix(filepath.Ext(*plot), "."))
		if err := checkCompare(compared, *plot, format); err != nil {
			return err
		}
		p := newProgress(command)
		defer p.clear()
		stage := func(name string, total int) func(int) {
			return func(done int) { p.update(measure.Progress{Stage: name, Done: done, Total: total}) }
		}
		readings, err := input.readings(args[0], p)
		if err != nil {
			return err
		}
		var result compareResult
		if result.Models, err = fit.Compare(command.Context(), readings, compared,
			stage("Comparing", len(compared))); err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		if *plot != "" {
			if result.Curves, err = fit.LearningCurves(command.Context(), readings, plotted,
				stage("Plotting", len(plotted))); err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			draw := func(w io.Writer) error { return report.WriteLearningCurves(w, format, result.Curves) }
			if err := atomicfile.Write(atomicfile.File{Path: *plot, Write: draw}); err != nil {
				return err
			}
		}
		p.clear()
		return out.print(command, result, result.print)
	})
	return command
}

func checkCompare(models []string, plot, format string) error {
	if err := checkModels(models...); err != nil || plot == "" {
		return err
	}
	if !slices.Contains([]string{"svg", "png", "pdf"}, format) {
		return usage.Invalid("plot", "unknown plot format for %s: end its name with .svg, .png or .pdf", plot)
	}
	return atomicfile.Check(plot)
}

func (r compareResult) print(w io.Writer) {
	fmt.Fprintln(w, "                   Distance         Angle             ΔE00")
	fmt.Fprintln(w, "Model              RMS      Max     RMS     Max     Mean     RMS     Max   Under 1")
	for _, c := range r.Models {
		e := c.Errors
		if e == nil {
			fmt.Fprintf(w, "%-14s not tried: %s\n", c.Model, c.Reason)
			continue
		}
		fmt.Fprintf(w, "%-14s %7.4f  %7.4f %7.2f %7.2f  %7.3f %7.3f %7.2f   %d of %d\n",
			c.Model, e.Distance.RMS, e.Distance.Max, e.Angle.RMS, e.Angle.Max, e.DeltaE.Mean, e.DeltaE.RMS,
			e.DeltaE.Max, e.UnderOne, e.Trials)
	}
}
