package main

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// benchFlags are those of every command that shows patches to a meter.
type benchFlags struct {
	job              station.Job
	table            *inputFlags
	size, background float64
	position, warmUp string
	resume           bool
}

func newBenchFlags(command *cobra.Command) *benchFlags {
	f := &benchFlags{job: station.Job{Setup: station.DefaultSetup(), Patience: measure.DefaultPatience}, warmUp: "0s"}
	command.Flags().SortFlags = false
	meterFlags(command, &f.job.MeterSetup)
	command.Flags().StringVar(&f.job.Screen, "screen", "", "the `SCREEN`: x11[:OUTPUT], web[:ADDRESS], resolve[:ADDRESS], pgenerator:HOST or sim")
	return f
}

// addProfiling adds the flags of a command that makes a profile.
func (f *benchFlags) addProfiling(command *cobra.Command) {
	job, flags := &f.job, command.Flags()
	flags.StringVar(&job.Out, "out", "", "the `DIR` for the results (default tristim-run-N)")
	flags.BoolVar(&f.resume, "resume", false, "continue the last unfinished run, with its own settings")
	flags.StringVar(&job.Patches, "patches", job.Patches, "the profile's `PATCHES`: auto, grid:S, ramps:N, or a .ti1 or CSV file")
	flags.Float64Var(&job.Target, "target", job.Target, "with auto patches, the mean `ΔE00` on fresh patches at which to stop")
	flags.IntVar(&job.MaxPatches, "max-patches", job.MaxPatches, "with auto patches, the most to measure")
	flags.DurationVar(&job.MaxTime, "max-time", 0, "with auto patches, how long to go on choosing more")
	flags.BoolVar(&job.AllowClipping, "allow-clipping", false, "measure even if the signal's range does not suit the display")
}

func (f *benchFlags) addPacing(command *cobra.Command) {
	job, flags := &f.job, command.Flags()
	flags.StringVar(&f.warmUp, "warmup", f.warmUp, "how long to let the display warm up: a `DURATION`, or auto to wait until it is stable")
	flags.DurationVar(&job.Rest, "rest", 0, "how long to show black at each rest, to spare an OLED")
	flags.DurationVar(&job.RestEvery, "rest-every", job.RestEvery, "how often to rest")
	flags.DurationVar(&job.Patience, "patience", job.Patience, "how long to wait for a meter, a screen or the light to come back")
}

func (f *benchFlags) addLayout(command *cobra.Command) {
	job, flags := &f.job, command.Flags()
	flags.Float64Var(&f.size, "size", 100*job.Layout.Area, "the `PERCENT` of the picture that the patch covers")
	flags.StringVar(&f.position, "position", "0.5,0.5", "where the patch is, as `X,Y` from 0,0 (top left) to 1,1")
	flags.Float64Var(&f.background, "background", 0, "the background's grey level, in `PERCENT`")
	flags.BoolVar(&job.Layout.ConstantLevel, "constant-level", false, "vary the background to keep the picture's mean light constant")
	flags.BoolVar(&job.Layout.VideoRange, "video-range", false, "send black as 16 and white as 235")
	flags.IntVar(&job.Bits, "bits", 0, "the depth to send to a generator, 8 or 10 (default: 10 where it has them)")
}

// complete fills in the parts of the job that need parsing.
func (f *benchFlags) complete() (err error) {
	job, ok := &f.job, false
	job.Layout.Area, job.Layout.Background = f.size/100, f.background/100
	if job.Layout.X, job.Layout.Y, ok = parsePair(f.position, ","); !ok {
		return usage.Errorf("--position must be two numbers such as 0.5,0.5, not %q", f.position)
	}
	if job.UntilStable = f.warmUp == "auto"; !job.UntilStable {
		if job.WarmUp, err = time.ParseDuration(f.warmUp); err != nil {
			return usage.Errorf("--warmup must be auto or a duration such as 30m, not %q", f.warmUp)
		}
	}
	if min(job.WarmUp, job.MaxTime, job.Rest, job.RestEvery) < 0 || job.Patience <= 0 {
		return usage.Errorf("no duration may be negative, and --patience must be above 0")
	}
	if f.table != nil {
		job.PatchFile, err = f.table.options()
	}
	return err
}

// action makes a command of work on the job. A run's kind is its command's name.
func (f *benchFlags) action(work func(*cobra.Command, *store.Store, *station.Job) error) func(*cobra.Command, []string) error {
	return action(func(command *cobra.Command, _ []string) error {
		if err := f.complete(); err != nil {
			return err
		}
		return withStore(command, func(db *store.Store) error {
			if f.resume {
				if err := resume(command, db, &f.job); err != nil {
					return err
				}
			}
			return work(command, db, &f.job)
		})
	})
}

// resume takes over the stored setup, but for what may have moved since: the
// meter's port, the screen's address and the output folder.
func resume(command *cobra.Command, db *store.Store, job *station.Job) error {
	record, setup, err := station.LastUnfinished(command.Context(), db, command.Name())
	if err != nil {
		return err
	}
	if command.Flags().Changed("patches") && job.Patches != setup.Patches {
		return usage.Errorf("the unfinished run %d has the patches %s; leave out --patches to resume it, or --resume to start a new one", record.ID, setup.Patches)
	}
	setup.MeterSetup, setup.Screen, setup.Out = job.Over(setup.MeterSetup), cmp.Or(job.Screen, setup.Screen), cmp.Or(job.Out, setup.Out)
	setup.AllowClipping = setup.AllowClipping || job.AllowClipping
	job.Setup, job.Resume = setup, record
	return nil
}

// attend shows a job's progress, until the function that it returns is called.
func attend(command *cobra.Command, job *station.Job) (done func()) {
	p := newProgress(command)
	job.Progress, job.Notes, job.Ask = p.update, p.note, asker(command)
	return p.clear
}
