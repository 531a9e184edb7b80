package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/job"
)

func devicesCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "devices [--probe [PORT...]]",
		Short: "List the meters, cameras and screens, and why any cannot be used",
		Long: "List the meters, cameras and screens, and for each that cannot be used, the cause and the remedy.\n" +
			"Nothing is written to a serial port without --probe, as it may belong to other equipment.",
		Example: "  tristim devices --probe /dev/ttyUSB0",
	}
	probe := command.Flags().Bool("probe", false,
		"try each serial meter's greeting on the ports given, or else on every USB serial port")
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, ports []string) error {
		if len(ports) > 0 && !*probe {
			return usage.Errorf("ports are named only to be probed; add --probe")
		}
		if len(ports) == 0 && *probe {
			ports = meters.Ports()
		}
		devices := job.Devices(command.Context(), ports...)
		if err := command.Context().Err(); err != nil {
			return err
		}
		result := struct {
			Devices []device.Device `json:"devices"`
		}{devices}
		return out.print(command, result, func(w io.Writer) { printDevices(w, devices) })
	})
	return command
}

func printDevices(w io.Writer, devices []device.Device) {
	for _, kind := range []device.Kind{device.Meter, device.Camera, device.Screen} {
		if !slices.ContainsFunc(devices, func(d device.Device) bool { return d.Kind == kind }) {
			fmt.Fprintf(w, "%-7s none found\n", kind)
		}
		for _, d := range devices {
			if d.Kind != kind {
				continue
			}
			fmt.Fprintf(w, "%-7s %-28s %s\n", kind, textfile.Printable(d.Name), textfile.Printable(d.Description))
			if d.Problem != "" {
				fmt.Fprintf(w, "%-7s cannot be used: %s\n", "", textfile.Printable(d.Problem))
			}
			if d.Controls != nil {
				fmt.Fprintf(w, "%-7s controls: %s\n", "", strings.Join(d.Controls, ", "))
			} else if d.ControlsProblem != "" {
				fmt.Fprintf(w, "%-7s no controls: %s\n", "", textfile.Printable(d.ControlsProblem))
			}
		}
	}
}
