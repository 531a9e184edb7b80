package main

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

func meterCommands() []*cobra.Command {
	return []*cobra.Command{devicesCommand(), readCommand(), darkCommand(), correctionCommand(), selfTestCommand(), replayCommand(), simulateCommand()}
}

// meterFlags adds the flags of every command that uses a meter.
func meterFlags(command *cobra.Command, setup *station.MeterSetup) {
	flags := command.Flags()
	flags.StringVar(&setup.Meter, "meter", "", "the `METER`: "+station.MeterNames)
	// The path is made absolute, as a run may be resumed from another folder.
	flags.Func("correction", "a .ccmx or .ccss `FILE` that corrects the meter for this display", func(path string) (err error) {
		if setup.Correction = ""; path != "" {
			setup.Correction, err = filepath.Abs(path)
		}
		return err
	})
	flags.StringVar(&setup.DisplayType, "display-type", "", "the `NAME` of a calibration built into a Spyder or ColorHug, or spotread's -y")
	flags.StringVar(&setup.Refresh, "refresh", "", "synchronise to a pulsing display: auto, off or a rate in `HZ` (default auto in a run)")
	flags.StringVar(&setup.Trace, "trace", "", "a `FILE` to which the bytes exchanged with the meter are added")
}

// lazyStore opens the store only for a meter that keeps something there.
func lazyStore(command *cobra.Command) station.WithStore {
	return func(work func(*store.Store) error) error { return withStore(command, work) }
}

// asker prompts on the terminal, and is nil without one.
func asker(command *cobra.Command) station.Ask {
	in, ok := command.InOrStdin().(*os.File)
	if !ok || !term.IsTerminal(int(in.Fd())) {
		return nil
	}
	return func(ctx context.Context, request string) error {
		fmt.Fprintf(command.ErrOrStderr(), "%s, then press Enter. ", textfile.Printable(request))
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
