package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/base/xdg"
	"github.com/tristim/tristim/internal/job"
	"github.com/tristim/tristim/measure/store"
)

// configFlag is --config.
type configFlag struct{ given string }

func newConfigFlag(command *cobra.Command) *configFlag {
	f := &configFlag{}
	command.Flags().StringVar(&f.given, "config", "",
		"`FILE` configuration to use (default $XDG_CONFIG_HOME/tristim/tristim.toml)")
	return f
}

func (f *configFlag) path() (string, error) {
	if f.given != "" {
		return f.given, nil
	}
	path, err := xdg.Config("tristim", "tristim.toml")
	if err != nil {
		return "", usage.Errorf("%w, or name a file with --config", err)
	}
	return path, nil
}

func (f *configFlag) load(command *cobra.Command) (*config.Config, error) {
	path, err := f.path()
	if err != nil {
		return nil, err
	}
	return job.LoadConfig(command.Context(), path)
}

// withStore opens the configuration's store, unless --store names another.
func (f *configFlag) withStore(command *cobra.Command, work func(*config.Config, *store.Store) error) error {
	c, err := f.load(command)
	if err != nil {
		return err
	}
	if !command.Flag("store").Changed && c.Store != "" {
		recoverDevices(command, c.Store)
	}
	return withStoreOr(command, c.Store, func(db *store.Store) error { return work(c, db) })
}

func initCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "init",
		Short: "Write a configuration from the devices that are found",
		Args:  cobra.NoArgs,
	}
	file := newConfigFlag(command)
	force := command.Flags().Bool("force", false, "replace a configuration that is there")
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		path, err := file.path()
		if err != nil {
			return err
		}
		if _, err := os.Lstat(path); err == nil && !*force {
			return fmt.Errorf("%s is there already; edit it, or replace it with --force", path)
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
			return err
		}
		devices := job.Devices(command.Context())
		if err := atomicfile.Write(atomicfile.File{
			Path:  path,
			Write: func(w io.Writer) error { return job.WriteConfig(w, devices) },
		}); err != nil {
			return err
		}
		text := fmt.Sprintf("Wrote %s. Look it over, and then start tristim serve.\n", path)
		if notice := job.SimulationNotice(devices); notice != "" {
			text += notice + "\n"
		}
		_, err = io.WriteString(command.OutOrStdout(), text)
		return err
	})
	return command
}

func checkCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "check",
		Short: "Report every error in the configuration, or when its jobs will run",
		Args:  cobra.NoArgs,
	}
	file := newConfigFlag(command)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		type result struct {
			Problems config.Problems      `json:"problems"`
			Next     map[string]time.Time `json:"next,omitempty"`
		}
		c, err := file.load(command)
		if problems, ok := errors.AsType[config.Problems](err); ok {
			return errors.Join(err, out.print(command, result{Problems: problems}, func(io.Writer) {}))
		} else if err != nil {
			return err
		}
		next := map[string]time.Time{}
		now := time.Now()
		for name, j := range c.Jobs {
			if j.Schedule != nil {
				next[name] = j.Schedule.Next(now, now)
			}
		}
		return out.print(command, result{config.Problems{}, next}, func(w io.Writer) {
			fmt.Fprintln(w, "The configuration has no errors.")
			if len(c.Jobs) == 0 {
				fmt.Fprintln(w, "It has no jobs either.")
			}
			for _, name := range slices.Sorted(maps.Keys(c.Jobs)) {
				when := "when asked"
				if at, scheduled := next[name]; scheduled {
					when = "next on " + at.Format("Mon 2 Jan 2006 at 15:04 MST")
				}
				printFact(w, name, fmt.Sprintf("%s %s, %s", c.Jobs[name].Kind, c.Jobs[name].Device(), when))
			}
		})
	})
	return command
}
