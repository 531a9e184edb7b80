// Tristim calibrates displays and characterises cameras, with nobody at the keyboard.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/station"
)

const (
	exitFailed         = 1
	exitUsage          = 2
	exitOutOfTolerance = 3
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the program at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) (status int) {
	defer func() {
		if cause := recover(); cause != nil {
			first, _, _ := strings.Cut(fmt.Sprint(cause), "\n")
			fmt.Fprintf(stderr, "tristim: internal error: %s\nStored readings are safe. Please report this, with the output under TRISTIM_DEBUG=1.\n", first)
			if os.Getenv("TRISTIM_DEBUG") != "" {
				fmt.Fprintf(stderr, "%v\n%s", cause, debug.Stack())
			}
			status = exitFailed
		}
	}()
	root := rootCommand()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	return explain(stderr, command, err)
}

// failure marks an error from a command's own work. Any other is cobra's, about the arguments.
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

func explain(stderr io.Writer, command *cobra.Command, err error) int {
	message := err.Error()
	if errors.Is(err, context.Canceled) {
		message = "interrupted"
	}
	prefix := "tristim: "
	for line := range strings.Lines(strings.TrimSpace(message)) {
		fmt.Fprintln(stderr, prefix+strings.TrimSpace(textfile.Printable(line)))
		prefix = ""
	}
	if stopped, ok := errors.AsType[*station.StoppedError](err); ok {
		switch command.Name() {
		case station.KindCalibrate:
			fmt.Fprintf(stderr, "Run %d is in the store; continue it with tristim calibrate --resume.\n", stopped.Run)
		case station.KindMeasure:
			if stopped.Readings > 0 {
				fmt.Fprintf(stderr, "Run %d is in the store with %d patches. Continue it with tristim measure --resume, or get them with tristim runs export %[1]d.\n", stopped.Run, stopped.Readings)
			}
		}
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
