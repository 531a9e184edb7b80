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
			"A USB meter's becomes a real USB device, which needs root and modprobe vhci-hcd.\n" +
			"The emulator looks at a simulated panel. That shows white, or the middle of an X screen through its video LUT.",
		Example: "  tristim simulate klein --watch :0",
		Args:    cobra.ExactArgs(1),
	}
	watch := command.Flags().String("watch", "", "the X `DISPLAY` that drives the panel")
	panel := command.Flags().String("panel", "lcd", "the simulated `PANEL`: lcd, oled, projector or dlp")
	command.RunE = action(func(command *cobra.Command, args []string) error {
		return sim.Serve(command.Context(), args[0], *panel, *watch, func(path string) { fmt.Fprintln(command.OutOrStdout(), path) })
	})
	return command
}
