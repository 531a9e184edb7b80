// Package job turns a configuration into jobs: it writes a first configuration,
// checks one, and runs its jobs. The jobs themselves are in the packages below it.
package job

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/cameras"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/job/camerajob"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// Result is what a configured job came to. One field is set, according to the job's kind.
type Result struct {
	Fit     *fit.Result
	Verdict *displayjob.Verdict
}

// Options are what the caller adds to a configured job.
type Options struct {
	runs.Observer
	// Resume is an unfinished run. It is continued only if the job would begin the same run again.
	Resume *store.Record
	// Prepare, if set, may change a job on a display before it runs.
	Prepare func(*displayjob.Job)
}

// Run runs one of a configuration's jobs.
func Run(
	ctx context.Context, db *store.Store, c *config.Config, name string, options Options,
) (result Result, err error) {
	configured := c.Jobs[name]
	if configured == nil {
		names := strings.Join(slices.Sorted(maps.Keys(c.Jobs)), ", ")
		return result, usage.Errorf("unknown job %q: the configuration has %s", name, cmp.Or(names, "none"))
	}
	observer := labelling(ctx, db, name, configured.Device(), options.WithDefaults())
	if configured.Booth != "" { // a capture takes only moments, so it is never resumed
		capture := camerajob.Job{
			Settings:  captureSettings(c.Booths[configured.Booth]),
			Observer:  observer,
			StoreOnly: true,
		}
		capture.Settings.Out = configured.Out
		result.Fit, err = capture.Run(ctx, db)
		return result, err
	}
	work := displayjob.Job{
		Settings:  displaySettings(c.Displays[configured.Display], configured),
		Observer:  observer,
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

// labelling returns an observer that also labels the run with its job and its display or booth.
func labelling(ctx context.Context, db *store.Store, job, deviceName string, observer runs.Observer) runs.Observer {
	began := observer.Began
	observer.Began = func(run int64) {
		if err := state.New(db).Label(ctx, run, job, deviceName); err != nil {
			observer.Notes(err.Error())
		}
		began(run)
	}
	return observer
}

// Devices lists the meters, cameras and screens. It writes to no serial port but those given in probe.
func Devices(ctx context.Context, probe ...string) []device.Device {
	return append([]device.Device{}, slices.Concat(meters.List(ctx, probe), cameras.List(ctx), screens.List(ctx))...)
}
