package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/measure"
)

// reporter prints a command's result, as text or as JSON.
type reporter struct{ asJSON bool }

func newReporter(command *cobra.Command) *reporter {
	r := &reporter{}
	command.Flags().BoolVar(&r.asJSON, "json", false, "print the result as JSON")
	return r
}

func (r *reporter) print(command *cobra.Command, result any, text func(io.Writer)) error {
	var out strings.Builder
	if r.asJSON {
		encoder := json.NewEncoder(&out)
		encoder.SetIndent("", "  ")
		if err := encoder.Encode(result); err != nil {
			return err
		}
	} else {
		text(&out)
	}
	_, err := io.WriteString(command.OutOrStdout(), out.String())
	return err
}

func printFact(w io.Writer, name, value string) {
	fmt.Fprintf(w, "%-15s %s\n", name, textfile.Printable(value))
}

func printRunNumber(w io.Writer, run int64, simulated bool) {
	number := fmt.Sprint(run)
	if simulated {
		number += ", simulated"
	}
	printFact(w, "Run", number)
}

func printFacts(w io.Writer, facts []report.Fact) {
	for _, fact := range facts {
		printFact(w, fact.Name, fact.Value)
	}
}

// printList names only the first of several lines.
func printList(w io.Writer, name string, values []string) {
	for _, value := range values {
		printFact(w, name, value)
		name = ""
	}
}

func printWarnings(w io.Writer, warnings []measure.Warning) {
	var texts []string
	for _, warning := range warnings {
		texts = append(texts, warning.Text)
	}
	printList(w, "Warnings", texts)
}

func (r *reporter) printResult(command *cobra.Command, o *fit.Result) error {
	return r.print(command, o, func(w io.Writer) {
		if o.Run != 0 {
			printRunNumber(w, o.Run, o.Simulated)
		}
		if o.Figures != nil {
			printFacts(w, o.Figures.Facts())
		}
		if o.Drift != nil {
			printFact(w, "Drift", fmt.Sprintf("%.2f ΔE00 in white, corrected", *o.Drift))
		}
		if o.Capture != nil {
			printCapture(w, o)
		}
		printFit(w, o)
		printList(w, "Files", o.Files)
	})
}

func printCapture(w io.Writer, o *fit.Result) {
	printFacts(w, o.Conditions())
	printList(w, "Warnings", o.Capture.Warnings)
}

func printFit(w io.Writer, o *fit.Result) {
	printFacts(w, o.Facts())
	if o.Matrix != nil {
		printFacts(w, o.Matrix.Facts())
	}
	var outliers []string
	for _, outlier := range o.Outliers {
		outliers = append(outliers, outlier.String())
	}
	printList(w, "Outliers", outliers)
	printList(w, "Notes", o.Notes)
}
