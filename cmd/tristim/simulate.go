package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/sim"
)

func simulateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "simulate METER",
		Short: "Serve a meter's emulator, for any program to read",
		Long: "Put a serial meter's emulator on a pseudo-terminal, print its path, and serve until interrupted.\n" +
			"A USB meter's emulator becomes a real USB device, which needs root and modprobe vhci-hcd.\n" +
			"The emulator looks at a simulated panel, which shows white unless --watch names an X display.",
		Example: "  tristim simulate klein --watch :0",
		Args:    cobra.ExactArgs(1),
	}
	watch := command.Flags().String("watch", "",
		"`DISPLAY` X display whose middle pixel drives the panel, through that display's video LUT")
	panel := panelFlag(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		return sim.Serve(command.Context(), args[0], *panel, *watch, func(path string) {
			fmt.Fprintln(command.OutOrStdout(), path)
		})
	})
	return command
}
