package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

func adjustCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "adjust --meter METER [--screen SCREEN]",
		Short: "Read white continuously, while you set the display's own controls",
		Long: "Read white continuously, and say which of the display's own controls to turn. " +
			"Ctrl-C ends the command.\n" +
			"The closer those controls get to the target, the fewer grey levels the calibration curves lose.\n" +
			"The patch covers the desktop, so watch from another display or over ssh.",
		Example: "  tristim adjust --meter auto --screen x11:DP-1 --white D65 --luminance 120",
		Args:    cobra.NoArgs,
	}
	f := newDisplayFlags(command)
	f.settings.Calibration.White = settings.DefaultWhite
	whiteFlags(command, &f.settings.Calibration, "any")
	controlsFlag(command, &f.settings.Controls, "set the monitor's own controls with nobody there,")
	count := command.Flags().Int("count", 0, "`N` stop after this many readings")
	out := newReporter(command)
	command.RunE = f.action(func(command *cobra.Command, db *store.Store, display displayjob.Job) error {
		w := command.OutOrStdout()
		ending := "\n"
		taken := 0
		if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) && !out.asJSON {
			ending = "\x1b[K\r" // each line replaces the last
			defer fmt.Fprintln(w)
		}
		err := display.Adjust(command.Context(), db, func(a displayjob.Adjustment) bool {
			var err error
			if out.asJSON {
				err = json.NewEncoder(w).Encode(a)
			} else {
				_, err = fmt.Fprintf(w, "%6.1f cd/m²  x %.4f y %.4f  %4.1f ΔE00  R %3.0f G %3.0f B %3.0f  %s%s",
					a.Luminance, a.White.X, a.White.Y, a.DeltaE, a.Gains[0], a.Gains[1], a.Gains[2], a.Advice, ending)
			}
			taken++
			return err == nil && taken != *count
		})
		if (errors.Is(err, context.Canceled) || errors.Is(err, patterns.ErrCancelled)) && taken > 0 {
			return nil
		}
		return err
	})
	return command
}
