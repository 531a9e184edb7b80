// Package job turns a configuration into jobs: it writes a first configuration,
// checks one, and runs its jobs. The jobs themselves are in the packages below it.
package job

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/analysis/grade"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/cameras"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/job/camerajob"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// Result is what a configured job came to. One field is set, according to the job's kind.
type Result struct {
	Fit     *fit.Result
	Verdict *displayjob.Verdict
	Grade   *grade.Verdict
}

// Options are what the caller adds to a configured job.
type Options struct {
	runs.Observer
	// Resume is an unfinished run. It is continued only if the job would begin the same run again.
	Resume *store.Record
	// Prepare, if set, may change a job on a display before it runs.
	Prepare func(*displayjob.Job)
}

// Run runs one of a configuration's jobs. A job that fails leaves a failed run in the store, however early it fails.
func Run(ctx context.Context, db *store.Store, c *config.Config, name string, options Options) (Result, error) {
	configured := c.Jobs[name]
	if configured == nil {
		names := strings.Join(slices.Sorted(maps.Keys(c.Jobs)), ", ")
		return Result{}, usage.Errorf("unknown job %q: the configuration has %s", name, cmp.Or(names, "none"))
	}
	caller := options.WithDefaults()
	began := false
	options.Observer = caller
	options.Began = func(run int64) {
		began = true
		if err := state.New(db).Label(ctx, run, name, configured.Device()); err != nil {
			caller.Notes(err.Error())
		}
		caller.Began(run)
	}
	result, err := run(ctx, db, c, configured, options)
	// A first verification that finds no profile, and so calls for a calibration, has not failed. Nor has a job
	// that made way for the user.
	expected := errors.Is(err, displayjob.ErrNothingToVerify) && configured.Recalibrate != "" ||
		errors.Is(err, platform.ErrUserBack)
	if err == nil || began || expected || ctx.Err() != nil {
		return result, err
	}
	if id, fault := storeFalseStart(ctx, db, c, name, err); fault != nil {
		caller.Notes("this failure is not in the store: " + fault.Error())
	} else {
		caller.Began(id)
	}
	return result, err
}

func storeFalseStart(ctx context.Context, db *store.Store, c *config.Config, name string, cause error) (int64, error) {
	configured := c.Jobs[name]
	start := runs.FalseStart{
		Kind:   configured.Kind,
		Job:    name,
		Device: configured.Device(),
		Cause:  cause,
		Time:   time.Now(),
	}
	var err error
	if configured.Booth != "" {
		start.Kind = runs.KindCapture
		start.Setup, err = json.Marshal(captureSettings(c.Booths[configured.Booth], configured))
	} else {
		start.Setup, err = displaySettings(c.Displays[configured.Display], configured).Encode()
	}
	if err != nil {
		return 0, err
	}
	return start.Store(ctx, db)
}

func run(
	ctx context.Context, db *store.Store, c *config.Config, configured *config.Job, options Options,
) (result Result, err error) {
	if configured.Booth != "" { // a capture takes only moments, so it is never resumed
		capture := camerajob.Job{
			Settings:  captureSettings(c.Booths[configured.Booth], configured),
			Observer:  options.Observer,
			StoreOnly: true,
		}
		if configured.Kind == runs.KindVerify {
			result.Grade, err = capture.Verify(ctx, db)
		} else {
			result.Fit, err = capture.Run(ctx, db)
		}
		return result, err
	}
	work := displayjob.Job{
		Settings:  displaySettings(c.Displays[configured.Display], configured),
		Observer:  options.Observer,
		StoreOnly: true,
	}
	if options.Resume != nil && work.CanResume(options.Resume.Run, configured.Kind) {
		work.Resume = options.Resume
	}
	if options.Prepare != nil {
		options.Prepare(&work)
	}
	switch configured.Kind {
	case runs.KindCalibrate:
		result.Verdict, err = work.Calibrate(ctx, db)
	case runs.KindVerify:
		result.Verdict, err = work.Verify(ctx, db)
	default:
		result.Fit, err = work.Measure(ctx, db)
	}
	return result, err
}

// Devices lists the meters, cameras and screens. It writes to no serial port but those given in probe.
func Devices(ctx context.Context, probe ...string) []device.Device {
	return append([]device.Device{}, slices.Concat(meters.List(ctx, probe), cameras.List(ctx), screens.List(ctx))...)
}
