package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/platform/wlsession"
)

// holdCurvesCommand is started by tristim itself, which reads one line of its output.
func holdCurvesCommand() *cobra.Command {
	return &cobra.Command{
		Use:    wlsession.HoldCommand + " SOCKET OUTPUT",
		Short:  "Keep a display's curves loaded under a wlroots compositor",
		Hidden: true,
		Args:   cobra.ExactArgs(2),
		// Recovering from a crash may itself need a holder.
		PersistentPreRun: func(*cobra.Command, []string) {},
		RunE: action(func(command *cobra.Command, args []string) error {
			out := command.OutOrStdout()
			err := wlsession.Hold(command.Context(), args[0], args[1], func() {
				fmt.Fprintln(out, wlsession.HolderReady)
			})
			if err != nil {
				fmt.Fprintln(out, err)
			}
			return err
		}),
	}
}
