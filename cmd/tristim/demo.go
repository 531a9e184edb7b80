package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/measure/store"
)

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "demo [display|camera]",
		Short: "Profile a simulated display or camera, with no hardware",
		Long: "Profile a simulated display or camera from start to finish. " +
			"The real drivers talk to emulated devices.\n" +
			"The readings go into a temporary store, unless --store names one.",
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), lowerArgs, cobra.OnlyValidArgs),
		ValidArgs: []string{"display", "camera"},
	}
	folder := command.Flags().String("out", "tristim-demo", "`DIR` folder for the results")
	panel := panelFlag(command)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		var temporaryStore string
		if !command.Flag("store").Changed {
			temporary, err := os.MkdirTemp("", "tristim-demo")
			if err != nil {
				return fmt.Errorf("%w; name a store with --store", err)
			}
			defer os.RemoveAll(temporary)
			temporaryStore = filepath.Join(temporary, "demo.db")
		}
		if _, err := sim.FindPanel(*panel); err != nil {
			return usage.InField("panel", usage.Mark(err))
		}
		return withStoreOr(command, temporaryStore, func(db *store.Store) error {
			if len(args) > 0 && args[0] == "camera" {
				return runCapture(command, db, demoCapture(*folder), out)
			}
			observer, clearProgress := observe(command)
			defer clearProgress()
			return runMeasure(command, db, displayjob.Job{
				Settings: demoDisplay(*panel, *folder),
				Observer: observer,
			}, out)
		})
	})
	return command
}

func panelFlag(command *cobra.Command) *string {
	return command.Flags().String("panel", "lcd", "`PANEL` kind of simulated display: lcd, oled, projector or dlp")
}

func demoDisplay(panel, folder string) settings.Display {
	s := settings.DefaultDisplay()
	s.Name = "sim:" + panel
	s.Screen = "sim"
	s.Out = folder
	return s
}

func demoCapture(folder string) settings.Capture {
	s := settings.DefaultCapture()
	s.Camera = "sim:uneven"
	s.Chart.Name = "colorchecker24"
	s.Dark = []string{settings.AskForFrame}
	s.Flat = []string{settings.AskForFrame}
	s.Out = folder
	return s
}

// lowerArgs lets the checks after it accept a name in any letter case.
func lowerArgs(_ *cobra.Command, args []string) error {
	for i, arg := range args {
		args[i] = strings.ToLower(arg)
	}
	return nil
}
