package main

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/station"
)

func whiteFlags(command *cobra.Command, goal *station.Goal, defaultLuminance string) {
	command.Flags().StringVar(&goal.White, "white", goal.White, "the `WHITE`: native, D50, D65, a temperature such as 5800K, or x,y")
	command.Flags().Float64Var(&goal.Luminance, "luminance", 0, "white's luminance in `cd/m²` (default: "+defaultLuminance+")")
}

func toneFlags(command *cobra.Command, goal *station.Goal) {
	command.Flags().StringVar(&goal.Tone, "tone", goal.Tone, "the `TONE` curve: gamma:G, srgb, bt1886, lstar, gsdf or linear")
	command.Flags().Float64Var(&goal.Ambient, "ambient", 0, "for gsdf, the room's light that the screen reflects, in `cd/m²`")
}

func toleranceFlags(command *cobra.Command, goal *station.Goal) {
	command.Flags().StringVar(&goal.Tolerance.Preset, "tolerance", "", "the `PRESET` of limits: general, graphic-arts, video, dicom or dicom-review (default general, or dicom for gsdf)")
	goal.Tolerance.Limits = calibration.Limits{}
	command.Flags().Func("limit", "a limit of your own, as `NAME=VALUE`, on "+strings.Join(calibration.CriterionKeys(), ", ")+"; may repeat", func(text string) error {
		name, value, _ := strings.Cut(text, "=")
		limit, err := strconv.ParseFloat(value, 64)
		if goal.Tolerance.Limits[name] = limit; err != nil {
			return errors.New("give a name and a number, such as white=1.5")
		}
		return nil
	})
}

func viaFlag(command *cobra.Command, via *[]string) {
	command.Flags().StringSliceVar(via, "via", nil, "the `WAYS` to install by: x11, colord, kde (default: what this desktop uses)")
}

// errOutOfTolerance follows a verdict that has been printed.
var errOutOfTolerance = errors.New("the display is out of tolerance")

func (r *reporter) printVerdict(command *cobra.Command, v *station.Verdict) error {
	err := r.print(command, v, func(w io.Writer) {
		printRunNumber(w, v.Run, v.Simulated)
		printFact(w, "Target", v.Target.String())
		white := v.After.White.Chromaticity()
		printFact(w, "White", fmt.Sprintf("%.1f cd/m², x %.4f, y %.4f", v.After.White.Y(), white.X, white.Y))
		printFact(w, "Additivity", fmt.Sprintf("white is %+.1f%% from red, green and blue together", v.After.Additivity))
		printChecks(w, v.Before, v.After)
		result := "out of tolerance"
		if v.After.Pass {
			result = "in tolerance"
		}
		printFact(w, "Result", result)
		if v.Installed != nil {
			printFact(w, "Installed", "through "+strings.Join(v.Installed, " and "))
		}
		printList(w, "Notes", v.Notes)
		printList(w, "Files", v.Files)
	})
	if err == nil && !v.After.Pass {
		return errOutOfTolerance
	}
	return err
}

func printChecks(w io.Writer, before, after *calibration.Assessment) {
	cell := func(check *calibration.Criterion) string {
		switch {
		case check == nil:
			return ""
		case check.Limit == 0:
			return fmt.Sprintf("%.2f     ", check.Value)
		case check.Pass:
			return fmt.Sprintf("%.2f pass", check.Value)
		}
		return fmt.Sprintf("%.2f FAIL", check.Value)
	}
	row := func(title, limit, was, now string) {
		if before != nil {
			now = fmt.Sprintf("%12s %12s", was, now)
		}
		fmt.Fprintln(w, strings.TrimRight(fmt.Sprintf("%-42s %5s %12s", title, limit, now), " "))
	}
	fmt.Fprintln(w)
	heading := "Measured"
	if before != nil {
		heading = "After"
	}
	row("", "Limit", "Before", heading)
	for _, c := range report.Compare(before, after) {
		limit := ""
		if c.Limit > 0 {
			limit = fmt.Sprint(c.Limit)
		}
		row(c.Title+" ("+c.Unit+")", limit, cell(c.Before), cell(c.After))
	}
	fmt.Fprintln(w)
}
