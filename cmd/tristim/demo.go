package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "demo [display]",
		Short: "Characterise a simulated display from start to finish",
		Long: "Characterise a simulated display from start to finish, with the Klein driver talking to its emulator.\n" +
			"The readings go into a store of their own, which is then deleted, unless --store names one.",
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
		ValidArgs: []string{"display"},
	}
	job := station.Job{Setup: station.DefaultSetup()}
	command.Flags().StringVar(&job.Out, "out", "tristim-demo", "the `DIR` for the results")
	panel := command.Flags().String("panel", "lcd", "the simulated `PANEL`: lcd, oled, projector or dlp")
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		if flag := command.Flag("store"); !flag.Changed {
			folder, err := os.MkdirTemp("", "tristim-demo")
			if err != nil {
				return fmt.Errorf("%w; name a store with --store", err)
			}
			defer os.RemoveAll(folder)
			_ = flag.Value.Set(filepath.Join(folder, "demo.db")) // any string will do
		}
		job.Meter, job.Screen = "sim:"+*panel, "sim"
		return withStore(command, func(db *store.Store) error { return runJob(command, db, &job, out) })
	})
	return command
}
