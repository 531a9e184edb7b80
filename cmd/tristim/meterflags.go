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
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure/store"
)

// meterFlags adds the flags of every command that uses a meter.
func meterFlags(command *cobra.Command, m *settings.Meter) {
	flags := command.Flags()
	flags.StringVar(&m.Name, "meter", "", "`METER` meter to use: "+meters.Usage())
	// The path is made absolute, as a run may be resumed from another folder.
	flags.Func("correction", "`FILE` .ccmx or .ccss that corrects a colorimeter for this type of display",
		func(path string) (err error) {
			m.Correction = ""
			if path != "" {
				m.Correction, err = filepath.Abs(path)
			}
			return err
		})
	flags.StringVar(&m.DisplayType, "display-type", "",
		"`NAME` calibration that is built into a Spyder or a ColorHug, or spotread's -y")
	flags.StringVar(&m.Refresh, "refresh", "",
		"`HZ` synchronise to a display that flickers: auto, off or a rate (default auto in a run, else off)")
	flags.StringVar(&m.Trace, "trace", "",
		"`FILE` append every byte exchanged with the meter to this file, for a bug report")
	endGroup(command, "Meter")
}

// lazyStore opens the store only for a meter that keeps something there.
func lazyStore(command *cobra.Command) meters.WithStore {
	return func(work func(*store.Store) error) error { return withStore(command, work) }
}

// asker prompts on the terminal, and is nil without one.
func asker(command *cobra.Command) device.Ask {
	in, ok := command.InOrStdin().(*os.File)
	if !ok || !term.IsTerminal(int(in.Fd())) {
		return nil
	}
	return func(ctx context.Context, request device.Request) error {
		fmt.Fprintf(command.ErrOrStderr(), "%s, then press Enter. ", textfile.Printable(request.Text))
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
