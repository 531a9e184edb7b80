package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

func correctionCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "correction --reference METER [--meter METER] --screen SCREEN -o FILE",
		Short: "Make a colorimeter's correction from a reference instrument",
		Long: "Make a colorimeter's correction for one display, from a reference instrument.\n" +
			"A .ccss holds the display's spectra, and suits any i1d3. A .ccmx is a matrix for the one colorimeter that --meter names,\n" +
			"which reads the same patches after the reference. Use either with --correction.",
		Example: "  tristim correction --reference jeti:/dev/ttyUSB0 --meter i1d3 --screen x11 -o oled.ccmx -o oled.ccss",
		Args:    cobra.NoArgs,
	}
	f := newBenchFlags(command)
	var request station.CorrectionRequest
	command.Flags().StringVar(&request.Reference, "reference", "", "the reference `METER`")
	command.Flags().StringArrayVarP(&request.Paths, "output", "o", nil, "the .ccmx or .ccss `FILE` to write; may be repeated")
	command.Flags().StringVar(&request.Display, "name", "", "the display's `NAME`, for the files")
	f.addPacing(command)
	f.addLayout(command)
	_, _ = command.Flags().MarkHidden("correction"), command.Flags().MarkHidden("display-type") // they are refused
	out := newReporter(command)
	command.RunE = f.action(func(command *cobra.Command, db *store.Store, job *station.Job) error {
		defer attend(command, job)()
		made, err := job.Correct(command.Context(), db, request)
		if stopped, ok := errors.AsType[*station.StoppedError](err); ok {
			return stopped.Err // such a run is short, and is not resumed
		} else if err != nil {
			return err
		}
		return out.print(command, made, func(w io.Writer) {
			printFact(w, "Run", fmt.Sprint(made.Run))
			printFact(w, "Reference", made.Reference.String())
			if made.Meter.Model != "" {
				printFact(w, "Meter", made.Meter.String())
				printFact(w, "Worst error", fmt.Sprintf("%.2f ΔE00 without the matrix and %.2f with it, on four other colours", made.Before, made.After))
			}
			printList(w, "Files", made.Files)
		})
	})
	return command
}
