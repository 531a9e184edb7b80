package main

import (
	"bufio"
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tristim/tristim/internal/station"
)

func meterCommands() []*cobra.Command { return []*cobra.Command{readCommand(), simulateCommand()} }

// meterFlags adds the flags of every command that uses a meter.
func meterFlags(command *cobra.Command, setup *station.MeterSetup) {
	command.Flags().StringVar(&setup.Meter, "meter", "", "the `METER`: klein:PORT or sim[:PANEL]")
}

// asker prompts on the terminal, and is nil without one.
func asker(command *cobra.Command) station.Ask {
	in, ok := command.InOrStdin().(*os.File)
	if !ok || !term.IsTerminal(int(in.Fd())) {
		return nil
	}
	return func(ctx context.Context, request string) error {
		fmt.Fprintf(command.ErrOrStderr(), "%s, then press Enter. ", request)
		answered := make(chan error, 1)
		go func() {
			_, err := bufio.NewReader(in).ReadString('\n')
			answered <- err
		}()
		select {
		case err := <-answered:
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
