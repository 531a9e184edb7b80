package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// KindCapture is the kind of run that characterises a camera.
const KindCapture = "capture"

// CaptureSetup is what a capture was asked to do. It is stored with the run.
type CaptureSetup struct {
	Camera string `json:"camera"`
	fit.ChartSetup
	// MeterSetup, if it names a meter, has the booth's light measured.
	MeterSetup
	// Out is the folder for the results. By default it is named after the run.
	Out string `json:"out,omitempty"`

	// Exposure is in seconds. If it is 0 it is chosen, unless KeepExposure is set.
	Exposure     float64 `json:"exposure_s,omitempty"`
	KeepExposure bool    `json:"keep_exposure,omitempty"`
	// Frames is how many to average. If it is 0 that suits the camera and the light.
	Frames int `json:"frames,omitempty"`
	// Format is a V4L2 FourCC. By default it is the rawest.
	Format string `json:"format,omitempty"`
	// NewOnly passes over the pictures that a folder has already.
	NewOnly bool `json:"new_only,omitempty"`
	// Patience bounds each wait for a picture, or for a camera to come back.
	Patience time.Duration `json:"patience_ns"`
	// KeepFrames is a folder for the pictures, and Overlay a file for what was sampled.
	KeepFrames string `json:"keep_frames,omitempty"`
	Overlay    string `json:"overlay,omitempty"`
}

// DefaultCaptureSetup has all but the camera and the chart.
func DefaultCaptureSetup() CaptureSetup { return CaptureSetup{Patience: measure.DefaultPatience} }

// CaptureJob characterises a camera. Once its run has begun, its errors are [*StoppedError].
type CaptureJob struct {
	CaptureSetup
	// Progress and Notes are required.
	Progress func(measure.Progress)
	Notes    func(string)
	Ask      Ask
	// Began, if set, is told the run's number as soon as it is in the store.
	Began func(run int64)
}

// booth is a capture with every name resolved, and nothing opened yet.
type booth struct {
	*CaptureJob
	camera *cameraSource
	reader *capture.Reader
	light  *capture.Light
	meter  meterSource
}

// Check reports what is wrong with the names and the files of the chart and the light. It opens no device.
func (j *CaptureJob) Check() error {
	_, err := j.resolve()
	return err
}

func (j *CaptureJob) resolve() (b *booth, err error) {
	b = &booth{CaptureJob: j}
	switch {
	case j.Frames < 0 || j.Frames > 1000 || !(j.Exposure >= 0 && j.Exposure < 1e4) || j.Patience <= 0:
		return nil, usage.Errorf("--frames must be from 1 to 1000, and --exposure and --patience above 0")
	case j.Meter != "" && j.Illuminant != "":
		return nil, usage.Errorf("the light can be named or measured; leave out --illuminant or --meter")
	}
	if b.camera, err = findCamera(j.CaptureSetup); err != nil {
		return nil, err
	}
	if b.reader, b.light, err = j.Reader(); err != nil {
		return nil, err
	}
	if err := b.reader.Target.NeedColours(); err != nil {
		return nil, usage.Mark(err)
	}
	if j.Meter != "" {
		if b.meter, err = findMeter(j.MeterSetup, time.Time{}); err != nil {
			return nil, err
		}
	}
	for _, paths := range [][]string{j.Dark, j.Flat} {
		if slices.Contains(paths, fit.AskForIt) && (len(paths) > 1 || j.Ask == nil && b.camera.booth == nil) {
			return nil, usage.Errorf("--dark ask and --flat ask need a person at a terminal, and no files beside them; name pictures instead")
		}
	}
	return b, nil
}

// checkFiles proves that all can be read and written, before any picture is taken.
func (b *booth) checkFiles() error {
	if err := checkResults(b.Out); err != nil {
		return err
	}
	for _, path := range slices.Concat(b.Dark, b.Flat) {
		if _, err := picture.Load(path); err != nil && path != fit.AskForIt {
			return err
		}
	}
	if b.KeepFrames != "" {
		if err := makeFolder(b.KeepFrames); err != nil {
			return err
		}
	}
	return fit.CheckOverlay(b.Overlay)
}

// Run measures the light, sets the exposure, takes the frames, fits and writes the results.
func (j *CaptureJob) Run(ctx context.Context, db *store.Store) (*fit.Result, error) {
	b, err := j.resolve()
	if err != nil {
		return nil, err
	}
	if err := b.checkFiles(); err != nil {
		return nil, err
	}
	lamp, err := b.lightUp(ctx, db)
	if err != nil {
		return nil, err
	}
	session, err := b.open(ctx, db)
	if err != nil {
		return nil, err
	}
	if j.Began != nil {
		j.Began(session.Journal.ID())
	}
	var outcome *fit.Result
	if err = b.acquire(ctx, session, lamp); err == nil {
		j.Progress(measure.Progress{Stage: "Fitting"})
		outcome, err = Deliver(ctx, db, session.Journal.ID(), cmp.Or(j.Out, fmt.Sprint("tristim-run-", session.Journal.ID())))
	}
	if err == nil {
		err = errors.Join(keepFiles(ctx, session.Journal, outcome.Files), summaryOf(outcome).keep(ctx, session.Journal))
	}
	if err != nil {
		return nil, stop(ctx, db, session.Journal, err, time.Now())
	}
	if j.Overlay != "" {
		outcome.Files = append(outcome.Files, j.Overlay)
	}
	return outcome, session.Journal.End(ctx, store.Done, "", time.Now())
}
