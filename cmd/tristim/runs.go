package main

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure/store"
)

func runsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "runs",
		Short: "List, show, export and import the runs in the store",
		Args:  cobra.NoArgs,
	}
	command.RunE = action(func(*cobra.Command, []string) error {
		return usage.Errorf("say what to do: runs list, show, export or import")
	})
	command.AddCommand(runsListCommand(), runsShowCommand(), runsExportCommand(), runsImportCommand())
	return command
}

func runsListCommand() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List the runs, the newest first", Args: cobra.NoArgs}
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		return withStore(command, func(db *store.Store) error {
			list, err := db.Runs(command.Context())
			if err != nil {
				return err
			}
			for i := range list {
				list[i].Conditions = nil // long, and runs show has them
			}
			return out.print(command, map[string][]store.Run{"runs": list}, func(w io.Writer) { printRuns(w, list) })
		})
	})
	return command
}

func printRuns(w io.Writer, list []store.Run) {
	if len(list) == 0 {
		fmt.Fprintln(w, "The store has no runs yet.")
		return
	}
	fmt.Fprintln(w, " Run  Started              Kind     State        Patches  Source")
	for _, r := range list {
		fmt.Fprintf(w, "%4d  %s  %-8s %-12s %7d  %s\n",
			r.ID, r.Started.Format(time.DateTime), r.Kind, r.State, r.Patches, textfile.Printable(runs.Source(r)))
	}
}

// withRun loads the run that the argument names, or the newest.
func withRun(command *cobra.Command, args []string, work func(*store.Store, *runs.Run) error) error {
	var id int64
	if len(args) > 0 && !strings.EqualFold(args[0], "last") {
		if id, _ = strconv.ParseInt(args[0], 10, 64); id <= 0 {
			return usage.Errorf("invalid run %q: give a number or last; see tristim runs list", args[0])
		}
	}
	return withStore(command, func(db *store.Store) error {
		if id == 0 {
			list, err := db.Runs(command.Context())
			if err != nil {
				return err
			}
			if len(list) == 0 {
				return errors.New("the store has no runs yet; " +
					"make one with tristim measure, or name another store with --store")
			}
			id = list[0].ID
		}
		run, err := runs.Load(command.Context(), db, id)
		if err != nil {
			return err
		}
		return work(db, run)
	})
}

func runsShowCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "show [RUN]",
		Short: "Show a run, by default the newest",
		Long:  "Show a run, by default the newest. With --json, print every raw reading, the rejected ones too.",
		Args:  cobra.MaximumNArgs(1),
	}
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		return withRun(command, args, func(_ *store.Store, run *runs.Run) error {
			return out.print(command, run, func(w io.Writer) { printRun(w, run) })
		})
	})
	return command
}

func printRun(w io.Writer, run *runs.Run) {
	printFact(w, "Run", fmt.Sprint(run.ID))
	status := string(run.State)
	if run.Message != "" {
		status += ": " + run.Message
	}
	printFact(w, "State", status)
	printFacts(w, run.Facts())
	var rejected []string
	for _, r := range run.Readings {
		if r.Role == store.RolePatch && r.Rejected != "" {
			rejected = append(rejected,
				fmt.Sprintf("%s patch %d, codes %v: %s", r.Time.Format(time.TimeOnly), r.Patch+1, r.Codes, r.Rejected))
		}
	}
	for _, shot := range run.Shots {
		if shot.Rejected != "" {
			rejected = append(rejected,
				fmt.Sprintf("%s %s: %s", shot.Time.Format(time.TimeOnly), shot.Name, shot.Rejected))
		}
	}
	printList(w, "Rejected", rejected)
	printList(w, "Notes", run.TimedNotes())
}

func runsExportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "export [RUN]",
		Short: "Write a run's readings, or fit it again",
		Long: "Write the readings of a run, by default the newest, corrected for drift and without the " +
			"rejected ones.\n" +
			"They go to standard output as a .ti3 unless -o or --out is given.",
		Example: "  tristim runs export 3 -o readings.csv\n  tristim runs export 3 --out results",
		Args:    cobra.MaximumNArgs(1),
	}
	path := command.Flags().StringP("output", "o", "", "`FILE` .ti3 or .csv to write")
	folder := command.Flags().String("out", "",
		"`DIR` fit the run again, and write its readings, model, profile and report in this folder")
	force := forceFlag(command)
	command.MarkFlagsMutuallyExclusive("output", "out")
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		return withRun(command, args, func(_ *store.Store, run *runs.Run) error {
			write := fit.ReadingsWriter(run.Dataset, *path)
			switch {
			case len(run.Dataset.Rows) == 0:
				return fmt.Errorf("run %d has no readings of patches; see tristim runs show %[1]d", run.ID)
			case *folder != "":
				result, files, err := run.FitAndRender(command.Context(), runs.ResultNames(), *force)
				if err != nil {
					return err
				}
				if result.Files, err = runs.WriteFolder(*folder, files); err != nil {
					return err
				}
				return out.printResult(command, result)
			case *path == "" && out.asJSON:
				return out.print(command, run.Dataset, nil)
			case *path == "":
				return run.Dataset.WriteTI3(command.OutOrStdout())
			case write == nil:
				return usage.Errorf("unknown output format for %s: end its name with .ti3 or .csv", *path)
			}
			return atomicfile.Write(atomicfile.File{Path: *path, Write: write})
		})
	})
	return command
}

func runsImportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "import FILE",
		Short: "Put the readings in a file into the store",
		Args:  cobra.ExactArgs(1),
	}
	input := newInputFlags(command)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, args []string) error {
		readings, err := input.readings(args[0], newProgress(command))
		if err != nil {
			return err
		}
		return withStore(command, func(db *store.Store) error {
			id, err := runs.Import(command.Context(), db, args[0], readings)
			if err != nil {
				return err
			}
			result := map[string]int64{"run": id, "patches": int64(len(readings.Rows))}
			return out.print(command, result, func(w io.Writer) {
				fmt.Fprintf(w, "Imported %d readings as run %d.\n", len(readings.Rows), id)
			})
		})
	})
	return command
}
