package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/analysis/grade"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/job/displayjob"
)

// errOutOfTolerance follows a verdict that has been printed.
var errOutOfTolerance = errors.New("the result is out of tolerance")

// afterVerdict returns the error of printing a verdict, or else errOutOfTolerance for one that did not pass.
func afterVerdict(printErr error, pass bool) error {
	if printErr == nil && !pass {
		return errOutOfTolerance
	}
	return printErr
}

func (r *reporter) printVerdict(command *cobra.Command, v *displayjob.Verdict) error {
	err := r.print(command, v, func(w io.Writer) {
		printRunNumber(w, v.Run, v.Simulated)
		printFact(w, "Target", v.Target.String())
		white := v.After.White.Chromaticity()
		printFact(w, "White", fmt.Sprintf("%.1f cd/m², x %.4f, y %.4f", v.After.White.Y(), white.X, white.Y))
		printFact(w, "Additivity",
			fmt.Sprintf("white is %+.1f%% from red, green and blue together", v.After.Additivity))
		printFacts(w, v.MonitorFacts())
		printChecks(w, v.Before, v.After)
		printOutcome(w, v.After.Pass)
		printWarnings(w, v.Warnings)
		if v.Installed != nil {
			printFact(w, "Installed", "through "+strings.Join(v.Installed, " and "))
		} else if v.Before != nil {
			printFact(w, "Installed", "no; the display is as it was before")
		}
		printList(w, "Notes", v.Notes)
		printList(w, "Files", v.Files)
	})
	return afterVerdict(err, v.After.Pass)
}

func (r *reporter) printBoothVerdict(command *cobra.Command, v *grade.Verdict) error {
	err := r.print(command, v, func(w io.Writer) {
		printRunNumber(w, v.Run, v.Simulated)
		printFacts(w, v.Facts)
		printList(w, "Warnings", v.Warnings)
		printGrade(w, v)
		printList(w, "Files", v.Files)
	})
	return afterVerdict(err, v.Pass)
}

func printGrade(w io.Writer, v *grade.Verdict) {
	printFact(w, "Limits", v.Standard)
	printChecks(w, nil, v.Assessment())
	printOutcome(w, v.Pass)
	printList(w, "Notes", v.Notes)
}

func printOutcome(w io.Writer, pass bool) {
	result := "out of tolerance"
	if pass {
		result = "in tolerance"
	}
	printFact(w, "Result", result)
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
