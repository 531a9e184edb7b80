package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/job/camerajob"
	"github.com/tristim/tristim/internal/settings"
)

func chartCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "chart IMAGE... --chart CHART",
		Short: "Find a chart in a picture, and read its patches or make a profile",
		Long: "Find a chart in a JPEG, PNG, TIFF, WebP, PNM or raw picture, and read its patches.\n" +
			"The extension of each -o picks what is written:\n" +
			".ti3 or .csv (the readings), .dcp, .icc, .cube, .json (the model) or .html (a report).\n" +
			"Pictures under one light are averaged, and those under two lights make one .dcp.\n" +
			"With --tolerance, the exit status is 3 if the picture is out of tolerance.",
		Example: "  tristim chart photo.dng --chart colorchecker24 --white-balanced -o camera.icc -o camera.dcp\n" +
			"  tristim chart daylight.dng tungsten.dng --chart colorchecker24 -o camera.dcp\n" +
			"  tristim chart finished.tif --chart colorchecker-sg --tolerance fadgi-3\n" +
			"  tristim chart scan.tif --chart it8.7/2 --reference R190114.txt -o scan.ti3 --overlay check.png",
		Args: cobra.MinimumNArgs(1),
	}
	var s settings.Chart
	var outputs camerajob.ChartOutputs
	flags := command.Flags()
	flags.StringArrayVarP(&outputs.Paths, "output", "o", nil,
		"`FILE` file to write, in the format of its extension; may be repeated")
	overlayFlag(command, &outputs.Overlay)
	flags.StringVar(&outputs.SecondIlluminant, "second-illuminant", "",
		"`LIGHT` the other light of a .dcp for two, named as for --illuminant (default: told from the raw file)")
	endGroup(command, "Output")
	formatFlags(command, &outputs.Formats)
	f := newChartFlags(command, &s, "")
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		if err := f.complete(); err != nil {
			return err
		}
		reading, err := camerajob.ReadChart(command.Context(), args, s, outputs, newProgress(command).note)
		if err != nil {
			return err
		}
		err = out.print(command, reading, func(w io.Writer) { printChart(w, reading, len(outputs.Paths) == 0) })
		return afterVerdict(err, reading.Verdict == nil || reading.Verdict.Pass)
	})
	return command
}

func printChart(w io.Writer, c *camerajob.ChartReading, patches bool) {
	var corners []string
	for _, p := range c.Corners {
		corners = append(corners, fmt.Sprintf("%.1f,%.1f", p[0], p[1]))
	}
	place := strings.Join(corners, " ")
	if c.Mirrored {
		place += ", mirrored"
	}
	printFact(w, "Corners", place)
	if c.Match > 0 {
		printFact(w, "Match", fmt.Sprintf("%.2f of 1", c.Match))
	}
	printFacts(w, c.Facts())
	printList(w, "Warnings", c.Quality.Warnings)
	if c.Fit != nil {
		printFit(w, c.Fit)
	}
	if c.Fit != nil && c.Fit.SecondLight != nil {
		fmt.Fprintln(w, "\nUnder the second light")
		printCapture(w, c.Fit.SecondLight)
		printFit(w, c.Fit.SecondLight)
	}
	if c.Verdict != nil {
		printGrade(w, c.Verdict)
	}
	printList(w, "Files", c.Files)
	if !patches || c.Verdict != nil {
		return
	}
	fmt.Fprintf(w, "\n%-15s %-8s %-8s %s\n", "Patch", "R", "G", "B")
	for _, p := range c.Patches {
		fmt.Fprintln(w, strings.TrimSpace(fmt.Sprintf("%-15s %.6f %.6f %.6f  %s",
			textfile.Printable(p.Name), p.RGB[0], p.RGB[1], p.RGB[2], p.LeftOut)))
	}
}
