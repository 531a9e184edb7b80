package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/measure/store"
)

func correctionCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "correction --reference METER [--meter METER] [--screen SCREEN] -o FILE",
		Short: "Make a colorimeter's correction from a reference instrument",
		Long: "Make a colorimeter's correction for one display, from a reference instrument.\n" +
			"A .ccss holds the display's spectra, and suits any i1d3.\n" +
			"A .ccmx is a matrix for the colorimeter that --meter names, which reads the patches after the " +
			"reference.\n" +
			"Use either file with --correction.",
		Example: "  tristim correction --reference jeti:/dev/ttyUSB0 --meter i1d3 --screen x11 -o oled.ccmx -o " +
			"oled.ccss",
		Args: cobra.NoArgs,
	}
	f := newDisplayFlags(command)
	var request displayjob.CorrectionRequest
	command.Flags().StringVar(&request.Reference, "reference", "", "`METER` reference instrument, named as for --meter")
	command.Flags().StringArrayVarP(&request.Paths, "output", "o", nil,
		"`FILE` .ccmx or .ccss to write; may be repeated")
	command.Flags().StringVar(&request.Display, "name", "", "`NAME` name of the display, to be written in the files")
	endGroup(command, "Correction")
	f.addTiming(command)
	for _, refused := range []string{"correction", "display-type"} {
		command.Flag(refused).Hidden = true
	}
	out := newReporter(command)
	command.RunE = f.action(func(command *cobra.Command, db *store.Store, display displayjob.Job) error {
		made, err := display.Correct(command.Context(), db, request)
		if err != nil {
			return err
		}
		return out.print(command, made, func(w io.Writer) {
			printFact(w, "Run", fmt.Sprint(made.Run))
			printFact(w, "Reference", made.Reference.String())
			if made.Meter.Model != "" {
				printFact(w, "Meter", made.Meter.String())
				printFact(w, "Worst error",
					fmt.Sprintf("%.2f ΔE00 without the matrix and %.2f with it, on four other colours",
						made.Before, made.After))
			}
			printList(w, "Files", made.Files)
		})
	})
	return command
}
