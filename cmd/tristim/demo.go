package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "demo [display|camera]",
		Short: "Characterise a simulated display or camera from start to finish",
		Long: "Characterise a simulated display, with the Klein driver talking to its emulator, or a simulated camera in a light booth, through the V4L2 driver.\n" +
			"The readings go into a store of their own, which is then deleted, unless --store names one.",
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
		ValidArgs: []string{"display", "camera"},
	}
	job := station.Job{Setup: station.DefaultSetup()}
	command.Flags().StringVar(&job.Out, "out", "tristim-demo", "the `DIR` for the results")
	panel := command.Flags().String("panel", "lcd", "the simulated `PANEL`: lcd, oled, projector or dlp")
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		if flag := command.Flag("store"); !flag.Changed {
			folder, err := os.MkdirTemp("", "tristim-demo")
			if err != nil {
				return fmt.Errorf("%w; name a store with --store", err)
			}
			defer os.RemoveAll(folder)
			_ = flag.Value.Set(filepath.Join(folder, "demo.db")) // any string will do
		}
		if len(args) > 0 && args[0] == "camera" {
			booth := station.CaptureJob{CaptureSetup: station.DefaultCaptureSetup()}
			booth.Camera, booth.Chart, booth.Out = "sim:uneven", "colorchecker24", job.Out
			booth.Dark, booth.Flat = []string{fit.AskForIt}, []string{fit.AskForIt}
			return withStore(command, func(db *store.Store) error { return runCapture(command, db, &booth, out) })
		}
		job.Meter, job.Screen = "sim:"+*panel, "sim"
		return withStore(command, func(db *store.Store) error { return runJob(command, db, &job, out) })
	})
	return command
}
