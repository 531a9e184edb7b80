package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/settings"
)

func selfTestCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "selftest --meter METER",
		Short: "Check a meter in about a minute, and leave a trace for a bug report",
		Long: "Check a meter in about a minute: contact, white, refresh, repeatability, darkness and reopening.\n" +
			"At a terminal the test says what to do; elsewhere the meter has to face white.\n" +
			"The test leaves a trace of every byte exchanged. That includes the meter's serial number and the\n" +
			"port's name, and nothing else about this machine.",
		Example: "  tristim selftest --meter auto",
		Args:    cobra.NoArgs,
	}
	var meter settings.Meter
	meterFlags(command, &meter)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		meter.Trace = cmp.Or(meter.Trace, time.Now().Format("tristim-selftest-20060102-150405.trace"))
		var result struct {
			Findings []meters.Finding `json:"findings"`
			Trace    string           `json:"trace,omitempty"`
		}
		source, err := meters.Find(meter, meters.Options{})
		if err != nil {
			return err
		}
		err = source.SelfTest(command.Context(), lazyStore(command), asker(command), func(f meters.Finding) {
			result.Findings = append(result.Findings, f)
			if !out.asJSON {
				printFact(command.OutOrStdout(), f.Step, f.Status+": "+f.Detail)
			}
		})
		if err != nil {
			return err
		}
		advice := "see tristim devices"
		if _, err := os.Stat(meter.Trace); err == nil {
			result.Trace = meter.Trace
			advice = "if the fault is tristim's, please report it with " + meter.Trace
		}
		if err := out.print(command, result, func(io.Writer) {}); err != nil {
			return err
		}
		if slices.ContainsFunc(result.Findings, func(f meters.Finding) bool { return f.Status == meters.StepFailed }) {
			return fmt.Errorf("the meter did not pass; %s", advice)
		}
		return nil
	})
	return command
}
