package main

import (
	"fmt"
	"io"
	"log/slog"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/measure/store"
)

func installScreenFlag(command *cobra.Command) *string {
	return command.Flags().String("screen", screens.DefaultDesktop,
		"`SCREEN` display to change: "+screens.InstallUsage())
}

func installCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "install FILE",
		Short:   "Install a display's profile, or curves from a .cal",
		Example: "  tristim install results/profile.icc --screen x11:DP-1",
		Args:    cobra.ExactArgs(1),
	}
	screen := installScreenFlag(command)
	var via []string
	viaFlag(command, &via)
	changesDisplays(command, func(db *store.Store, args []string, notes func(string)) ([]install.Change, error) {
		change, err := install.File(command.Context(), db, *screen, args[0], via, notes)
		return []install.Change{change}, err
	})
	return command
}

func revertCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "revert",
		Short: "Go back to what a display had before the last installation",
		Args:  cobra.NoArgs,
	}
	screen := installScreenFlag(command)
	changesDisplays(command, func(db *store.Store, _ []string, notes func(string)) ([]install.Change, error) {
		change, err := install.Revert(command.Context(), db, *screen, notes)
		return []install.Change{change}, err
	})
	return command
}

func loadCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "load",
		Short: "Load each display's installed calibration again, as at login",
		Long: "Load each display's installed calibration again.\n" +
			"A display is known by its EDID, so it may have moved to another connector.\n" +
			"A display for which you have installed nothing gets the system service's calibration, if there is one.",
		Args: cobra.NoArgs,
	}
	atLogin := command.Flags().Bool("at-login", false, "also have the desktop run this command at every login")
	changesDisplays(command, func(db *store.Store, _ []string, notes func(string)) ([]install.Change, error) {
		if *atLogin {
			self, err := os.Executable()
			if err != nil {
				return nil, err
			}
			path, err := desktop.AtLogin(self, "load", "--store", db.Path())
			if err != nil {
				return nil, err
			}
			notes("wrote " + path + "; delete it to stop loading at login")
		}
		return install.Load(command.Context(), db, notes)
	})
	watch := command.Flags().Bool("watch", false,
		"stay until the session ends, and load whatever the system service installs")
	loadOnce := command.RunE
	command.RunE = func(command *cobra.Command, args []string) error {
		if *watch {
			return action(watchMachine)(command, args)
		}
		return loadOnce(command, args)
	}
	command.MarkFlagsMutuallyExclusive("at-login", "watch")
	return command
}

// watchMachine opens no store until the machine has a calibration, as the package starts it in every session.
func watchMachine(command *cobra.Command, _ []string) error {
	const interval = 5 * time.Second
	ctx, cancel := install.WhileInSession(command.Context(), time.Minute)
	defer cancel()
	if !install.AwaitMachine(ctx, interval) {
		return nil
	}
	return withStore(command, func(db *store.Store) error {
		log := slog.New(slog.NewTextHandler(command.ErrOrStderr(), nil))
		return install.Keeper{Store: db, Log: log, AfterLoad: debug.FreeOSMemory}.RunInSession(ctx, interval)
	})
}

func changesDisplays(
	command *cobra.Command, work func(db *store.Store, args []string, notes func(string)) ([]install.Change, error),
) {
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		return withStore(command, func(db *store.Store) error {
			changes, err := work(db, args, newProgress(command).note)
			if err != nil {
				return err
			}
			return out.print(command, map[string][]install.Change{
				"displays": append([]install.Change{}, changes...),
			}, func(w io.Writer) {
				if len(changes) == 0 {
					fmt.Fprintln(w, "Nothing is installed for the displays that are switched on.")
				}
				for _, c := range changes {
					line := c.Display + " has " + c.Now
					if len(c.Methods) > 0 {
						line += ", through " + strings.Join(c.Methods, " and ")
					}
					fmt.Fprintln(w, textfile.Printable(line))
				}
			})
		})
	})
}
