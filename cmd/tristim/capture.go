package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

func captureCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "capture --camera CAMERA --chart CHART",
		Short: "Characterise a camera from a chart in a light booth",
		Long: "Characterise a camera: lock its controls, set the exposure, find and read the chart, judge the capture, and fit.\n" +
			"Each frame's readings are stored as it is taken. With --meter, aim the meter at a white tile in the booth, to measure its light.",
		Example: "  tristim capture --camera gphoto2 --chart colorchecker-sg --out results\n" +
			"  tristim capture --camera v4l2:/dev/video0 --chart colorchecker24 --dark ask --flat ask",
		Args: cobra.NoArgs,
	}
	job, flags := &station.CaptureJob{CaptureSetup: station.DefaultCaptureSetup()}, command.Flags()
	flags.SortFlags = false
	flags.StringVar(&job.Camera, "camera", "", "the `CAMERA`: v4l2:DEVICE, gphoto2[:PORT], folder:DIR or sim[:BOOTH]")
	flags.StringVar(&job.Out, "out", "", "the `DIR` for the results (default tristim-run-N)")
	f := newChartFlags(command, &job.ChartSetup, ", or ask to take one")
	meterFlags(command, &job.MeterSetup)
	exposure := flags.String("exposure", "auto", "auto, keep, or a `TIME` in seconds such as 1/50")
	flags.IntVar(&job.Frames, "frames", 0, "the `NUMBER` of frames to average (default: 1 from a folder, 2 by gphoto2, else 4 to 32 as the light flickers)")
	flags.StringVar(&job.Format, "format", "", "a V4L2 camera's pixel format, as a `FOURCC` such as MJPG (default: the rawest)")
	flags.BoolVar(&job.NewOnly, "new-only", false, "pass over the pictures that the folder has already, and wait for new ones")
	flags.DurationVar(&job.Patience, "patience", job.Patience, "how long to wait for a picture, or for a camera to come back")
	flags.StringVar(&job.KeepFrames, "keep-frames", "", "save every picture in this `DIR`")
	flags.StringVar(&job.Overlay, "overlay", "", "write a .png or .jpg `FILE` that shows what was sampled")
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) (err error) {
		if job.KeepExposure = *exposure == "keep"; !job.KeepExposure && *exposure != "auto" {
			if job.Exposure, err = parseSeconds(*exposure); err != nil {
				return err
			}
		}
		if err := f.complete(); err != nil {
			return err
		}
		return withStore(command, func(db *store.Store) error { return runCapture(command, db, job, out) })
	})
	return command
}

func parseSeconds(text string) (float64, error) {
	seconds, ok := dataset.ParseNumber(strings.TrimSuffix(text, "s"))
	if above, below, isFraction := parsePair(strings.TrimSuffix(text, "s"), "/"); isFraction {
		seconds, ok = above/below, true
	}
	if !ok || !(seconds > 0) {
		return 0, usage.Errorf("--exposure must be auto, keep, or a time in seconds such as 0.02 or 1/50, not %q", text)
	}
	return seconds, nil
}

func runCapture(command *cobra.Command, db *store.Store, job *station.CaptureJob, out *reporter) error {
	p := newProgress(command)
	defer p.clear()
	job.Progress, job.Notes, job.Ask = p.update, p.note, asker(command)
	outcome, err := job.Run(command.Context(), db)
	if stopped, ok := errors.AsType[*station.StoppedError](err); ok && stopped.Readings > 0 {
		return fmt.Errorf("%w\nRun %d is in the store; get its readings with tristim runs export %[2]d", err, stopped.Run)
	}
	if err != nil {
		return err
	}
	p.clear()
	return out.printOutcome(command, outcome)
}
