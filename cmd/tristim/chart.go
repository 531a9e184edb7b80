package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/textfile"
)

func chartCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "chart IMAGE... --chart CHART",
		Short: "Find a chart in a picture, and read its patches or make a profile",
		Long: "Find a chart in a JPEG, PNG, TIFF, PNM or raw picture, read its patches, and judge the capture. Several pictures are averaged.\n" +
			"The extension of each OUT picks what is written: .ti3 or .csv (the readings), .icc, .json (the model) or .html (a report).",
		Example: "  tristim chart photo.dng --chart colorchecker24 -o camera.icc -o report.html\n" +
			"  tristim chart scan.tif --chart it8.7/2 --reference R190114.txt -o scan.ti3 --overlay check.png",
		Args: cobra.MinimumNArgs(1),
	}
	var setup fit.ChartSetup
	var outputs fit.ChartOutputs
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringArrayVarP(&outputs.Paths, "output", "o", nil, "a `FILE` to write; may be repeated")
	flags.StringVar(&outputs.Overlay, "overlay", "", "write a .png or .jpg `FILE` that shows what was sampled")
	f := newChartFlags(command, &setup, "")
	profileFlags(command, &outputs.Formats.Profile)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		if err := f.complete(); err != nil {
			return err
		}
		reading, err := fit.ReadChart(command.Context(), args, setup, outputs, newProgress(command).note)
		if err != nil {
			return err
		}
		return out.print(command, reading, func(w io.Writer) { printChart(w, reading, len(outputs.Paths) == 0) })
	})
	return command
}

func printChart(w io.Writer, c *fit.ChartReading, patches bool) {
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
	printList(w, "Warnings", c.Judgement.Warnings)
	if c.Fit != nil {
		printFit(w, c.Fit)
	}
	printList(w, "Files", c.Files)
	if !patches {
		return
	}
	fmt.Fprintf(w, "\n%-15s %-8s %-8s %s\n", "Patch", "R", "G", "B")
	for _, p := range c.Patches {
		fmt.Fprintln(w, strings.TrimSpace(fmt.Sprintf("%-15s %.6f %.6f %.6f  %s", textfile.Printable(p.Name), p.RGB[0], p.RGB[1], p.RGB[2], p.LeftOut)))
	}
}
