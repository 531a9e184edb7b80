package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/spectra"
)

func sensitivitiesCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "sensitivities --reflectances FILE --illuminant LIGHT --responses FILE -o FILE.csv",
		Short: "Recover a camera's spectral sensitivities, and predict its matrix under other lights",
		Long: "Recover a camera's spectral sensitivities from its linear responses to known surfaces,\n" +
			"by the methods of Paulus, Hornegger and Csink.\n\nEstimators:\n" +
			"  non-negative    second differences, relative residuals and no negative values; the most accurate\n" +
			"  pseudo-inverse  plain least squares\n" +
			"  smooth          least squares with a smoothness penalty (the paper's equation 13)\n" +
			"  low-rank        smooth, with the spectra reduced to --rank components (equation 14)\n" +
			"  low-rank-data   the same, reduced only on the responses' side (equation 15)",
		Example: "  tristim sensitivities --reflectances sg.csv --illuminant D65 --responses chart.ti3 -o curves.csv " +
			"--plot curves.svg\n" +
			"  tristim sensitivities --reflectances sg.csv --curves curves.csv --predict A --predict F11",
		Args: cobra.NoArgs,
	}
	work := &spectra.SensitivityJob{}
	flags := command.Flags()
	flags.StringVar(&work.Reflectances, "reflectances", "", "`FILE` spectral reflectances of the surfaces")
	flags.StringVar(&work.Illuminant, "illuminant", "", "`LIGHT` light on the surfaces: "+lightNames)
	flags.StringVar(&work.Responses, "responses", "",
		"`FILE` the camera's linear responses: columns R, G and B, and a row for each surface")
	flags.StringVarP(&work.Out, "output", "o", "",
		"`FILE` .csv to write the sensitivities to, or .dcp for a profile under the predicted lights, or A and D65")
	cameraNameFlag(command, &work.Camera)
	flags.StringVar(&work.Plot, "plot", "", "`FILE` draw the sensitivities in a .svg, .png or .pdf")
	flags.StringArrayVar(&work.Predict, "predict", nil,
		"`LIGHT` print the camera's colour matrix under this light; may be repeated")
	flags.StringVar(&work.Curves, "curves", "",
		"`FILE` read the sensitivities from this file, and only predict or plot")
	endGroup(command, "Input and output")
	flags.StringVar((*string)(&work.Estimator), "method", string(spectral.NonNegative),
		"`NAME` estimator, from the list above")
	flags.Float64Var(&work.Smoothing, "smoothing", 0,
		"`MU` weight of the smoothness penalty, for spectra of norm 1 (default: chosen from the data)")
	flags.IntVar(&work.Rank, "rank", 8, "`N` components for each channel, for the low-rank estimators")
	flags.BoolVar(&work.Positive, "positive", false, "set negative values to zero")
	flags.BoolVar(&work.Unimodal, "unimodal", false,
		"set each curve to zero beyond the first minimum on either side of its peak")
	endGroup(command, "Estimator")
	flags.Float64Var(&work.ReflectanceFile.SpectralScale, "spectral-scale", 0,
		"`VALUE` number that stands for a reflectance of 100%: 1 or 100 (default: inferred)")
	table := newColumnFlags(command)
	endGroup(command, "Reading the files")
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) (err error) {
		if work.ResponseFile, err = table.options(); err != nil {
			return err
		}
		work.ReflectanceFile.Decimal = work.ResponseFile.Decimal
		work.Notes = newProgress(command).note
		o, err := work.Run(command.Context())
		if err != nil {
			return err
		}
		if len(o.Files)+len(o.Predictions) == 0 && !out.asJSON {
			for _, note := range o.Notes {
				work.Notes(note)
			}
			return o.WriteCSV(command.OutOrStdout())
		}
		return out.print(command, o, func(w io.Writer) { printCurves(w, o) })
	})
	return command
}

func printCurves(w io.Writer, o *spectra.SensitivityResult) {
	if o.Estimator != "" {
		printFact(w, "Estimator",
			fmt.Sprintf("%s, from %d surfaces, with μ = %.2g", o.Estimator, o.Surfaces, o.Smoothing))
		printFact(w, "Residual", fmt.Sprintf("%.2f%% of the responses", 100*o.Residual))
	}
	for _, p := range o.Predictions {
		printFact(w, "Light",
			fmt.Sprintf("%s: a matrix leaves a mean of %.2f ΔE00, if the curves are right", p.Light, p.DeltaE))
		if p.Matrix != nil {
			printFacts(w, p.Facts())
		}
	}
	printList(w, "Notes", o.Notes)
	printList(w, "Files", o.Files)
}
