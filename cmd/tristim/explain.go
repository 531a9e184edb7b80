package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/runs"
)

// failure marks an error from a command's own work. Any other error is cobra's, about the arguments.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

func action(work func(command *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(command *cobra.Command, args []string) error {
		if err := work(command, args); err != nil {
			return failure{err}
		}
		return nil
	}
}

// explain prints an error, and returns the exit status for it.
func explain(stderr io.Writer, command *cobra.Command, err error) int {
	for _, message := range errorMessages(command, err) {
		prefix := "tristim: "
		for line := range strings.Lines(strings.TrimSpace(message)) {
			fmt.Fprintln(stderr, prefix+strings.TrimSpace(textfile.Printable(line)))
			prefix = ""
		}
	}
	if stopped, ok := errors.AsType[*runs.StoppedError](err); ok {
		fmt.Fprint(stderr, howToContinue(command.Name(), stopped))
	}
	if errors.Is(err, errOutOfTolerance) {
		return exitOutOfTolerance
	}
	if _, ok := errors.AsType[failure](err); !ok {
		fmt.Fprintf(stderr, "See %s --help.\n", command.CommandPath())
		return exitUsage
	}
	if usage.Is(err) {
		return exitUsage
	}
	return exitFailed
}

func errorMessages(command *cobra.Command, err error) (messages []string) {
	if errors.Is(err, context.Canceled) {
		return []string{"interrupted"}
	}
	fields, others := usage.Split(err)
	for _, field := range fields {
		messages = append(messages, field.Describe(flagFor(command, field.Field)))
	}
	for _, other := range others {
		messages = append(messages, other.Error())
	}
	return messages
}

// flagFor spells a field as the command's flag. If there is no such flag, the setting came from the configuration.
func flagFor(command *cobra.Command, field string) string {
	name := strings.ReplaceAll(field, "_", "-")
	if field == "limits" {
		name = "limit"
	}
	if command.Flag(name) == nil {
		return field
	}
	return "--" + name
}

func howToContinue(kind string, stopped *runs.StoppedError) string {
	switch {
	case kind == runs.KindCalibrate:
		return fmt.Sprintf("Run %d is in the store; continue it with tristim calibrate --resume.\n", stopped.Run)
	case kind == runs.KindMeasure && stopped.Patches > 0:
		return fmt.Sprintf("Run %d is in the store with %d patches. Continue it with tristim measure --resume, "+
			"or get them with tristim runs export %[1]d.\n", stopped.Run, stopped.Patches)
	case kind == runs.KindCapture && stopped.Patches > 0:
		return fmt.Sprintf("Run %d is in the store; get its readings with tristim runs export %[1]d.\n", stopped.Run)
	}
	return ""
}

// explainFlagError replaces the parser's own words for a value of the wrong type.
func explainFlagError(_ *cobra.Command, err error) error {
	invalid, ok := errors.AsType[*pflag.InvalidValueError](err)
	if !ok {
		return err
	}
	flag := invalid.GetFlag()
	wanted, known := map[string]string{
		"float64":  "a number",
		"int":      "a whole number",
		"duration": "a duration such as 90s or 5m",
		"bool":     "true or false",
	}[flag.Value.Type()]
	if !known {
		return usage.InField(flag.Name, invalid.Unwrap())
	}
	return usage.Invalid(flag.Name, "invalid value %q: give %s", invalid.GetValue(), wanted)
}
