// Tristim calibrates displays and characterises cameras, with nobody at the keyboard.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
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
			fmt.Fprintf(stderr, "tristim: internal error: %s\nStored readings are safe. "+
				"Please report this, with the output under TRISTIM_DEBUG=1.\n", first)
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
