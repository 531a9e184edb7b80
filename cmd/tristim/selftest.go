package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/station"
)

func selfTestCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "selftest --meter METER",
		Short: "Check a meter in about a minute, and leave a trace for a bug report",
		Long: "Check a meter in about a minute: contact, white, refresh, repeatability, darkness and reopening.\n" +
			"At a terminal it says what to do; elsewhere the meter has to face white. The trace that it leaves has\n" +
			"every byte exchanged, the meter's serial number among them, and nothing else of this machine but a port's name.",
		Example: "  tristim selftest --meter auto",
		Args:    cobra.NoArgs,
	}
	var meter station.MeterSetup
	meterFlags(command, &meter)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		meter.Trace = cmp.Or(meter.Trace, time.Now().Format("tristim-selftest-20060102-150405.trace"))
		var result struct {
			Findings []station.Finding `json:"findings"`
			Trace    string            `json:"trace,omitempty"`
		}
		err := station.SelfTest(command.Context(), meter, lazyStore(command), asker(command), func(f station.Finding) {
			if result.Findings = append(result.Findings, f); !out.asJSON {
				printFact(command.OutOrStdout(), f.Step, f.Verdict+": "+f.Detail)
			}
		})
		if err != nil {
			return err
		}
		advice := "see tristim devices"
		if _, err := os.Stat(meter.Trace); err == nil {
			result.Trace, advice = meter.Trace, "if the fault is tristim's, please report it with "+meter.Trace
		}
		if err := out.print(command, result, func(io.Writer) {}); err != nil {
			return err
		}
		if slices.ContainsFunc(result.Findings, func(f station.Finding) bool { return f.Verdict == station.StepFailed }) {
			return fmt.Errorf("the meter did not pass; %s", advice)
		}
		return nil
	})
	return command
}
