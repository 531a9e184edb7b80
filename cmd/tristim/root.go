package main

import (
	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/device/cameras"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/device/projector"
)

// buildCommands are those that only a build with the tag "manual" has.
var buildCommands []*cobra.Command

func init() { cobra.EnableCommandSorting = false }

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "tristim",
		Short: "Calibrate displays and characterise cameras, with nobody at the keyboard",
		Long: "Calibrate displays and characterise cameras, with nobody at the keyboard.\n" +
			"To see it work with no hardware, run tristim demo.\n\n" +
			"Results go to standard output and progress to standard error. The exit status is 0 when done,\n" +
			"1 on failure, 2 for wrong usage or configuration, and 3 when a display is out of tolerance.",
		Version:       version().Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().String("store", "",
		"`FILE` database that keeps every run (default $XDG_STATE_HOME/tristim/tristim.db)")
	root.PersistentPreRun = func(command *cobra.Command, _ []string) {
		foldNames(command)
		if path, err := storePath(command, ""); err == nil {
			recoverDevices(command, path)
		}
	}
	addGroup(root, "To begin", demoCommand(), versionCommand())
	root.AddCommand(buildCommands...)
	root.AddCommand(holdCurvesCommand(), recoverCommand())
	addGroup(root, "Displays", calibrateCommand(), verifyCommand(), measureCommand(), adjustCommand(),
		installCommand(), loadCommand(), revertCommand())
	addGroup(root, "Cameras", captureCommand(), chartCommand(), sensitivitiesCommand(), selectCommand())
	addGroup(root, "Meters", devicesCommand(), readCommand(), darkCommand(), correctionCommand(), selfTestCommand(),
		replayCommand(), simulateCommand())
	addGroup(root, "Schedules and fleets", initCommand(), checkCommand(), runCommand(), serveCommand(), hubCommand(),
		backupCommand(), restoreCommand())
	addGroup(root, "Readings and models", fitCommand(), applyCommand(), compareCommand(), inspectCommand(),
		runsCommand())
	root.SetFlagErrorFunc(explainFlagError)
	finishHelp(root)
	return root
}

// recoverDevices puts back the displays, projectors and cameras that a crash left changed.
// Every command begins with it.
func recoverDevices(command *cobra.Command, storePath string) {
	notes := newProgress(command).note
	install.Recover(command.Context(), storePath, notes)
	projector.Recover(command.Context(), storePath, notes)
	cameras.Recover(command.Context(), storePath, notes)
}

// recoverCommand is run by the system service whenever that has stopped. It does only what every command begins with.
func recoverCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "recover",
		Short:  "Put back whatever a crash left changed",
		Hidden: true,
		Args:   cobra.NoArgs,
		Run:    func(*cobra.Command, []string) {},
	}
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, command := range commands {
		command.GroupID = title
		root.AddCommand(command)
	}
}
