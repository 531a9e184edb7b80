package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/cameras"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/job/camerajob"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure/store"
)

func captureCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "capture --camera CAMERA --chart CHART",
		Short: "Profile a camera by photographing a chart in a light booth",
		Long: "Profile a camera: lock its controls, set the exposure, find and read the chart, and fit a model.\n" +
			"Each frame's readings are stored as the frame is taken.\n" +
			"With --meter, aim the meter at a white tile in the booth, to measure the booth's light.",
		Example: "  tristim capture --camera gphoto2 --chart colorchecker-sg --out results\n" +
			"  tristim capture --camera v4l2:/dev/video0 --chart colorchecker24 --dark ask --flat ask",
		Args: cobra.NoArgs,
	}
	s := settings.DefaultCapture()
	flags := command.Flags()
	flags.StringVar(&s.Camera, "camera", "", "`CAMERA` camera to use: "+cameras.Usage())
	exposure := flags.String("exposure", "auto",
		"`TIME` exposure in seconds, such as 1/50; auto chooses one, and keep leaves the camera's own")
	flags.IntVar(&s.Frames, "frames", 0,
		"`N` frames to average (default: 1 from a folder, 2 by gphoto2, else 4, and up to 32 in flickering light)")
	flags.StringVar(&s.Format, "format", "",
		"`FOURCC` pixel format of a V4L2 camera, such as MJPG (default: the least processed)")
	flags.BoolVar(&s.NewOnly, "new-only", false,
		"ignore the pictures that the folder has already, and wait for new ones")
	timeoutFlag(command, &s.Timeout, "a picture, or for a camera to come back")
	endGroup(command, "Camera")
	flags.StringVar(&s.Out, "out", "", "`DIR` folder for the results (default tristim-run-N)")
	flags.StringVar(&s.KeepFrames, "keep-frames", "", "`DIR` save every picture in this folder")
	overlayFlag(command, &s.Overlay)
	endGroup(command, "Output")
	f := newChartFlags(command, &s.Chart, ", or the word ask to be prompted for one")
	meterFlags(command, &s.Meter)
	out := newReporter(command)
	command.RunE = action(func(command *cobra.Command, _ []string) (err error) {
		s.KeepExposure = *exposure == "keep"
		if !s.KeepExposure && *exposure != "auto" {
			if s.Exposure, err = parseExposure(*exposure); err != nil {
				return err
			}
		}
		if err := f.complete(); err != nil {
			return err
		}
		return withStore(command, func(db *store.Store) error { return runCapture(command, db, s, out) })
	})
	return command
}

func parseExposure(text string) (float64, error) {
	seconds, ok := dataset.ParseNumber(strings.TrimSuffix(text, "s"))
	if above, below, isFraction := parsePair(strings.TrimSuffix(text, "s"), "/"); isFraction {
		seconds, ok = above/below, true
	}
	if !ok || !(seconds > 0) {
		return 0, usage.Invalid("exposure",
			"invalid exposure %q: give auto, keep, or a time in seconds such as 0.02 or 1/50", text)
	}
	return seconds, nil
}

func runCapture(command *cobra.Command, db *store.Store, s settings.Capture, out *reporter) error {
	observer, clearProgress := observe(command)
	job := camerajob.Job{Settings: s, Observer: observer}
	if s.Tolerance != "" {
		verdict, err := job.Verify(command.Context(), db)
		clearProgress()
		if err != nil {
			return err
		}
		return out.printBoothVerdict(command, verdict)
	}
	result, err := job.Run(command.Context(), db)
	clearProgress()
	if err != nil {
		return err
	}
	return out.printResult(command, result)
}
