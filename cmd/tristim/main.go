// Tristim measures displays, fits models to readings, and writes ICC profiles and 3D LUTs.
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

	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/internal/textfile"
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
	root := &cobra.Command{
		Use:           "tristim",
		Short:         "Measure displays, fit colour models, and write ICC profiles and 3D LUTs",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().String("store", "", "the `FILE` that keeps every reading (default $XDG_STATE_HOME/tristim/tristim.db)")
	// Whatever is run after a crash puts the display back.
	root.PersistentPreRun = func(command *cobra.Command, _ []string) {
		if path, err := storePath(command); err == nil {
			station.Recover(ctx, path, newProgress(command).note)
		}
	}
	root.AddCommand(demoCommand())
	addGroup(root, "Displays", measureCommand(), adjustCommand(), calibrateCommand(), verifyCommand(), installCommand(), loadCommand(), revertCommand())
	addGroup(root, "Cameras", cameraCommands()...)
	addGroup(root, "Meters", meterCommands()...)
	addGroup(root, "Schedules and fleets", initCommand(), checkCommand(), runCommand(), serveCommand(), hubCommand(), backupCommand())
	addGroup(root, "Readings and models", fitCommand(), applyCommand(), compareCommand(), inspectCommand(), runsCommand())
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

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, command := range commands {
		command.GroupID = title
		root.AddCommand(command)
	}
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
	if _, ok := errors.AsType[station.UsageError](err); ok {
		return exitUsage
	}
	return exitFailed
}
