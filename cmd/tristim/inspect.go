package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/apply"
	"github.com/tristim/tristim/internal/format/dataset"
)

func inspectCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Say what a file is, and how it was understood",
		Long:  "Say what a file is, and how it was understood. With --json, print every row as it was read.",
		Args:  cobra.ExactArgs(1),
	}
	input := newInputFlags(command)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		options, err := input.options()
		if err != nil {
			return err
		}
		d, err := dataset.Read(args[0], options)
		if errors.Is(err, dataset.ErrJSON) {
			return inspectModel(command, args[0], out)
		}
		if err != nil {
			return err
		}
		return out.print(command, d, func(w io.Writer) { printDataset(w, d) })
	})
	return command
}

func inspectModel(command *cobra.Command, path string, out *reporter) error {
	model, err := apply.LoadModel(path)
	if err != nil {
		return err
	}
	result := struct {
		Kind   string       `json:"kind"`
		Device calib.Device `json:"device"`
		Model  string       `json:"model"`
		White  colour.XYZ   `json:"white_xyz"`
	}{"model", model.Device(), model.Method().Name, model.White()}
	return out.print(command, result, func(w io.Writer) {
		printFact(w, "Holds", fmt.Sprintf("a tristim model of a %s", result.Device))
		printFact(w, "Model", result.Model+": "+model.Method().Summary)
		printFact(w, "White", fmt.Sprintf("XYZ %.6g", result.White))
	})
}

func printDataset(w io.Writer, d *dataset.Dataset) {
	const preview = 3
	printFact(w, "Holds", d.Kind.Describe())
	printFact(w, "Format", d.Format+", in "+d.Encoding)
	for _, fact := range [][2]string{
		{"Device", string(d.Device)},
		{"Description", d.Description},
		{"Instrument", d.Instrument},
	} {
		if fact[1] != "" {
			printFact(w, fact[0], fact[1])
		}
	}
	if d.Curves != nil {
		printFact(w, "Curves", fmt.Sprintf("%d entries, ending at %.4f %.4f %.4f",
			len(d.Curves[0]), d.Curves[0].At(1), d.Curves[1].At(1), d.Curves[2].At(1)))
	}
	printList(w, "Columns", d.Columns)
	if len(d.Rows) > 0 {
		printFact(w, "Rows", fmt.Sprint(len(d.Rows)))
	}
	var first []string
	for _, row := range d.Rows[:min(preview, len(d.Rows))] {
		first = append(first, describeRow(row))
	}
	printList(w, "First rows", first)
	printList(w, "Notes", d.Notes)
}

func describeRow(row dataset.Row) string {
	parts := []string{row.Name}
	if row.RGB != nil {
		parts = append(parts, fmt.Sprintf("RGB %.4f", *row.RGB))
	}
	if row.XYZ != nil {
		parts = append(parts, fmt.Sprintf("XYZ %.6g", *row.XYZ))
	}
	if s := row.Spectrum; s != nil {
		parts = append(parts,
			fmt.Sprintf("%g to %g nm [%.4g … %.4g]", s.First, s.Last, s.Values[0], s.Values[len(s.Values)-1]))
	}
	return strings.TrimSpace(strings.Join(parts, "  "))
}
