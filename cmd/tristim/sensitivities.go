package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/fit"
)

func sensitivitiesCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "sensitivities --reflectances FILE --illuminant LIGHT --responses FILE -o FILE.csv",
		Short: "Recover a camera's spectral sensitivities, and predict its matrix under other lights",
		Long: "Recover a camera's spectral sensitivities from its linear responses to known surfaces, after Paulus, Hornegger and Csink.\n\nEstimators:\n" +
			"  non-negative    second differences, relative residuals and no negative values; the most accurate\n" +
			"  pseudo-inverse  plain least squares\n" +
			"  smooth          the paper's equation 13\n" +
			"  low-rank        its equation 14, with --rank\n" +
			"  low-rank-data   its equation 15, with --rank",
		Example: "  tristim sensitivities --reflectances sg.csv --illuminant D65 --responses chart.ti3 -o curves.csv --plot curves.svg\n" +
			"  tristim sensitivities --reflectances sg.csv --curves curves.csv --predict A --predict F11",
		Args: cobra.NoArgs,
	}
	job, flags := &fit.SensitivityJob{}, command.Flags()
	flags.SortFlags = false
	flags.StringVar(&job.Reflectances, "reflectances", "", "the `FILE` with the surfaces' spectra")
	flags.StringVar(&job.Illuminant, "illuminant", "", "the `LIGHT` on them: "+lightNames)
	flags.StringVar(&job.Responses, "responses", "", "the `FILE` with columns R, G and B, and a row for each surface")
	flags.StringVarP(&job.Out, "output", "o", "", "the .csv `FILE` for the curves")
	flags.StringVar(&job.Plot, "plot", "", "draw the curves in this .svg, .png or .pdf `FILE`")
	flags.StringArrayVar(&job.Predict, "predict", nil, "give the camera's matrix under this `LIGHT`; may be repeated")
	flags.StringVar(&job.Curves, "curves", "", "take the curves from this `FILE`, and only predict or plot")
	flags.StringVar((*string)(&job.Estimator), "method", string(spectral.NonNegative), "the `ESTIMATOR`")
	flags.Float64Var(&job.Smoothing, "smoothing", 0, "the paper's `μ`, for spectra of norm 1 (default: chosen from the data)")
	flags.IntVar(&job.Rank, "rank", 8, "the `RANK` of each channel, for the low-rank estimators")
	flags.BoolVar(&job.Positive, "positive", false, "set negative values to zero")
	flags.BoolVar(&job.Unimodal, "unimodal", false, "set each curve to zero beyond the first minimum on either side of its peak")
	flags.Float64Var(&job.ReflectanceFile.SpectralScale, "spectral-scale", 0, "the `VALUE` of a reflectance of 100%: 1 or 100 (default: inferred)")
	table, out := newColumnFlags(command), newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) (err error) {
		if job.ResponseFile, err = table.options(); err != nil {
			return err
		}
		job.ReflectanceFile.Decimal, job.Notes = job.ResponseFile.Decimal, newProgress(command).note
		o, err := job.Run(command.Context())
		if err != nil {
			return err
		}
		if len(o.Files)+len(o.Predictions) == 0 && !out.asJSON {
			for _, note := range o.Notes {
				job.Notes(note)
			}
			return o.WriteCSV(command.OutOrStdout())
		}
		return out.print(command, o, func(w io.Writer) { printCurves(w, o) })
	})
	return command
}

func printCurves(w io.Writer, o *fit.SensitivityResult) {
	if o.Estimator != "" {
		printFact(w, "Estimator", fmt.Sprintf("%s, from %d surfaces, with μ = %.2g", o.Estimator, o.Surfaces, o.Smoothing))
		printFact(w, "Residual", fmt.Sprintf("%.2f%% of the responses", 100*o.Residual))
	}
	for _, p := range o.Predictions {
		printFact(w, "Light", fmt.Sprintf("%s: a matrix leaves a mean of %.2f ΔE00, if the curves are right", p.Light, p.DeltaE))
		if p.Matrix != nil {
			printFacts(w, p.Facts())
		}
	}
	printList(w, "Notes", o.Notes)
	printList(w, "Files", o.Files)
}
