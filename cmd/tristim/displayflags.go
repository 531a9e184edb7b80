package main

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure/store"
)

// displayFlags are the flags of every command that shows patches to a meter.
type displayFlags struct {
	settings settings.Display
	// The fields below are parsed into the settings by complete.
	table            *inputFlags
	size, background float64
	position, warmUp string
	resume           bool
}

func newDisplayFlags(command *cobra.Command) *displayFlags {
	f := &displayFlags{settings: settings.DefaultDisplay(), warmUp: "0s"}
	meterFlags(command, &f.settings.Meter)
	command.Flags().StringVar(&f.settings.Screen, "screen", "",
		"`SCREEN` where the patches are shown: "+screens.Usage()+" (default auto)")
	endGroup(command, "Screen and patch")
	f.addLayout(command)
	f.addProjector(command)
	return f
}

func (f *displayFlags) addProjector(command *cobra.Command) {
	p, flags := &f.settings.Projector, command.Flags()
	flags.StringVar(&p.Address, "projector", "",
		"`HOST` projector to switch on over PJLink, and to leave as it was found")
	flags.StringVar(&p.Input, "projector-input", "",
		"`INPUT` its input to choose, such as 31 for the first digital one")
	flags.StringVar(&p.PasswordFile, "projector-password-file", "", "`FILE` holds its PJLink password")
	endGroup(command, "Projector")
}

func (f *displayFlags) addLayout(command *cobra.Command) {
	layout := &f.settings.Layout
	flags := command.Flags()
	flags.Float64Var(&f.size, "size", 100*layout.Area, "`PERCENT` share of the picture that the patch covers")
	flags.StringVar(&f.position, "position", "0.5,0.5",
		"`X,Y` place of the patch, from 0,0 (top left) to 1,1 (bottom right)")
	flags.Float64Var(&f.background, "background", 0, "`PERCENT` grey level around the patch")
	flags.BoolVar(&layout.ConstantLevel, "constant-level", false,
		"vary the background to keep the average picture level constant, for an OLED")
	flags.BoolVar(&layout.VideoRange, "video-range", false, "send video (limited) range: black as 16 and white as 235")
	flags.IntVar(&f.settings.Bits, "bits", 0,
		"`N` bit depth to send to a pattern generator, 8 or 10 (default: 10 if the generator has it)")
	endGroup(command, "Screen and patch")
}

// addProfiling adds the flags of a command that makes a profile.
func (f *displayFlags) addProfiling(command *cobra.Command) {
	s, flags := &f.settings, command.Flags()
	flags.StringVar(&s.Out, "out", "", "`DIR` folder for the results (default tristim-run-N)")
	flags.BoolVar(&f.resume, "resume", false, "continue the last unfinished run, with that run's settings")
	flags.StringVar(&s.Patches, "patches", s.Patches,
		"`SET` colours to profile from: auto, grid:STEPS, ramps:LEVELS, or a .ti1 or CSV file")
	flags.Float64Var(&s.StopDeltaE, "stop-delta-e", s.StopDeltaE,
		"`DE` with auto patches, stop once new patches are predicted within this mean ΔE00")
	addOldName(command, "stop-delta-e", "target")
	flags.IntVar(&s.MaxPatches, "max-patches", s.MaxPatches, "`N` with auto patches, stop after this many")
	flags.DurationVar(&s.MaxTime, "max-time", 0, "`DURATION` with auto patches, stop choosing more after this long")
	flags.BoolVar(&s.AllowClipping, "allow-clipping", false,
		"measure even if the signal's range (full or video) is not the one that the display expects")
	endGroup(command, "Profile")
}

// addPatchFile adds the flags that say how a file of patches is read.
func (f *displayFlags) addPatchFile(command *cobra.Command) {
	f.table = newTableFlags(command)
	endGroup(command, "Reading a file of patches")
}

func (f *displayFlags) addTiming(command *cobra.Command) {
	s, flags := &f.settings, command.Flags()
	flags.StringVar(&f.warmUp, "warmup", f.warmUp,
		"`DURATION` let the display warm up first, such as 30m, or auto to wait until white is stable (default: none)")
	flags.DurationVar(&s.Rest, "rest", 0, "`DURATION` show black for this long now and then, to spare an OLED")
	flags.DurationVar(&s.RestEvery, "rest-every", s.RestEvery, "`DURATION` time between those rests")
	flags.DurationVar(&s.ExtraDelay, "extra-delay", 0,
		"`DURATION` wait this much longer before each reading, on top of the display's measured response")
	timeoutFlag(command, &s.Timeout, "a meter, a screen or the light to come back")
	endGroup(command, "Timing")
}

func timeoutFlag(command *cobra.Command, timeout *time.Duration, awaited string) {
	command.Flags().DurationVar(timeout, "timeout", *timeout, "`DURATION` longest wait for "+awaited)
	addOldName(command, "timeout", "patience")
}

// complete parses the flags that the settings do not hold as text.
func (f *displayFlags) complete() (err error) {
	s := &f.settings
	s.Layout.Area = f.size / 100
	s.Layout.Background = f.background / 100
	var ok bool
	if s.Layout.X, s.Layout.Y, ok = parsePair(f.position, ","); !ok {
		return usage.Invalid("position", "invalid position %q: give two numbers such as 0.5,0.5", f.position)
	}
	if f.warmUp == "auto" {
		s.WarmUp.UntilStable = true
	} else if s.WarmUp.For, err = time.ParseDuration(f.warmUp); err != nil {
		return usage.Invalid("warmup", "invalid warm-up %q: give auto, or a duration such as 30m", f.warmUp)
	}
	if f.table != nil {
		s.PatchFile, err = f.table.options()
	}
	return err
}

// action makes a command of work on the job. A run's kind is its command's name.
func (f *displayFlags) action(
	work func(*cobra.Command, *store.Store, displayjob.Job) error,
) func(*cobra.Command, []string) error {
	return action(func(command *cobra.Command, _ []string) error {
		if err := f.complete(); err != nil {
			return err
		}
		observer, clearProgress := observe(command)
		defer clearProgress()
		display := displayjob.Job{Settings: f.settings, Observer: observer}
		return withStore(command, func(db *store.Store) error {
			if f.resume {
				err := display.ResumeLast(command.Context(), db, command.Name(), command.Flags().Changed("patches"))
				if err != nil {
					return err
				}
			}
			// Not the flag's default, which would override the screen of a resumed run.
			display.Settings.Screen = cmp.Or(display.Settings.Screen, device.Auto)
			return work(command, db, display)
		})
	})
}
