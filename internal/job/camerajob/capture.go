// Package camerajob holds the jobs that profile a camera: from pictures that it
// takes in a light booth, or from pictures in files.
package camerajob

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device/cameras"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// Job profiles a camera in a light booth. Once its run has begun, its errors are [*runs.StoppedError].
type Job struct {
	Settings settings.Capture
	runs.Observer
	// StoreOnly writes the results to no folder, unless the settings name one.
	StoreOnly bool
}

// booth is a job whose settings are parsed and whose devices are found.
type booth struct {
	Job
	camera *cameras.Source
	reader *capture.Reader
	light  *capture.Light // nil if it is neither named nor measured
	meter  *meters.Source // nil without one
}

// Check reports every setting that is wrong. It opens no device.
func (j Job) Check() error {
	_, err := j.resolve()
	return err
}

func (j Job) resolve() (*booth, error) {
	j.Observer = j.WithDefaults()
	b := &booth{Job: j}
	var cameraErr, chartErr, meterErr error
	if b.camera, cameraErr = cameras.Find(j.Settings); cameraErr == nil {
		cameraErr = errors.Join(b.checkAsk("dark", j.Settings.Dark), b.checkAsk("flat", j.Settings.Flat))
	}
	if b.reader, b.light, chartErr = j.Settings.Parse(); chartErr == nil {
		chartErr = b.reader.Target.NeedColours()
	}
	if j.Settings.Meter.Name != "" {
		b.meter, meterErr = meters.Find(j.Settings.Meter, meters.Options{})
	}
	return b, errors.Join(j.Settings.Check(), cameraErr, chartErr, meterErr)
}

func (b *booth) checkAsk(field string, paths []string) error {
	if slices.Contains(paths, settings.AskForFrame) && (len(paths) > 1 || !b.camera.CanRequest(b.Ask)) {
		return usage.Invalid(field, "ask needs a person at a terminal, and no files beside it; name pictures instead")
	}
	return nil
}

// checkFiles proves that every file can be read or written, before any picture is taken.
func (b *booth) checkFiles() error {
	s := b.Settings
	if s.Out != "" || !b.StoreOnly {
		if err := runs.CheckFolder(s.Out); err != nil {
			return err
		}
	}
	for _, path := range slices.Concat(s.Dark, s.Flat) {
		if _, err := picture.Load(path); err != nil && path != settings.AskForFrame {
			return err
		}
	}
	if s.KeepFrames != "" {
		if err := runs.MakeFolder(s.KeepFrames); err != nil {
			return usage.InField("keep_frames", err)
		}
	}
	return checkOverlay(s.Overlay)
}

// Run measures the light, sets the exposure, takes the frames, fits a model and saves the results.
func (j Job) Run(ctx context.Context, db *store.Store) (result *fit.Result, err error) {
	err = j.perform(ctx, db, func(b *booth, journal *store.Journal) (err error) {
		b.Progress(measure.Progress{Stage: "Fitting"})
		var files []runs.File
		if result, files, err = runs.FitAndRender(ctx, db, journal.ID(), runs.ResultNames()); err != nil {
			return err
		}
		if result.Files, err = b.save(ctx, journal, files); err != nil {
			return err
		}
		return runs.Summarise(result).Store(ctx, journal)
	})
	return result, err
}

// perform takes the frames in a new run, and ends the run once its results have been made.
func (j Job) perform(ctx context.Context, db *store.Store, finish func(*booth, *store.Journal) error) error {
	b, err := j.resolve()
	if err != nil {
		return err
	}
	if err := b.checkFiles(); err != nil {
		return err
	}
	lightReading, err := b.settleLight(ctx, db)
	if err != nil {
		return err
	}
	session, err := b.open(ctx, db)
	if err != nil {
		return err
	}
	b.Began(session.Journal.ID())
	if err = b.acquire(ctx, session, lightReading); err == nil {
		err = finish(b, session.Journal)
	}
	if err != nil {
		return runs.Stop(ctx, db, session.Journal, err, time.Now())
	}
	return session.Journal.End(ctx, store.Done, "", time.Now())
}

// save returns the paths of all the files that the job has written.
func (b *booth) save(ctx context.Context, journal *store.Journal, files []runs.File) ([]string, error) {
	folder := b.Settings.Out
	if folder == "" && !b.StoreOnly {
		folder = runs.DefaultFolder(journal.ID())
	}
	paths, err := runs.Save(ctx, journal, folder, files)
	if b.Settings.Overlay != "" {
		paths = append(paths, b.Settings.Overlay)
	}
	return paths, err
}
