package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

func adjustCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "adjust --meter METER --screen SCREEN",
		Short: "Read white again and again, while you set the display's own controls",
		Long: "Read white again and again, and say which of the display's own controls to turn. Ctrl-C ends it.\n" +
			"The nearer they bring it to the target, the less the curves have to do. The patch covers the desktop,\n" +
			"so watch from another display or over ssh.",
		Example: "  tristim adjust --meter auto --screen x11:DP-1 --white D65 --luminance 120",
		Args:    cobra.NoArgs,
	}
	f := newBenchFlags(command)
	f.job.Goal.White = station.DefaultWhite
	whiteFlags(command, &f.job.Goal, "any")
	count := command.Flags().Int("count", 0, "the `NUMBER` of readings after which to stop")
	f.addLayout(command)
	out := newReporter(command)
	command.RunE = f.action(func(command *cobra.Command, db *store.Store, job *station.Job) error {
		defer attend(command, job)()
		w, ending, taken := command.OutOrStdout(), "\n", 0
		if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) && !out.asJSON {
			ending = "\x1b[K\r" // each line replaces the last
			defer fmt.Fprintln(w)
		}
		err := job.Adjust(command.Context(), db, func(a station.Adjustment) bool {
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
		if errors.Is(err, context.Canceled) && taken > 0 {
			return nil
		}
		return err
	})
	return command
}
