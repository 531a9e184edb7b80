package daemon

import (
	"cmp"
	"context"
	"time"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform"
)

// KeepInstalled loads each display's calibration again whenever it is lost. It polls at the given interval.
func (d *Daemon) KeepInstalled(ctx context.Context, interval time.Duration) {
	install.Keeper{
		Store:     d.db,
		Log:       d.log,
		Enabled:   d.keepsInstalled,
		AfterLoad: releaseMemory,
		Report:    func(overrides []install.Override) { d.setOverridden(&d.overridden, d.byName(ctx, overrides)) },
	}.RunInDaemon(ctx, interval)
}

// WatchControls shows in the status when somebody has changed a monitor's setting that is part of its calibration.
// Open opens a display's controls.
func (d *Daemon) WatchControls(
	ctx context.Context, interval time.Duration, open func(display string) (platform.Controls, error),
) {
	install.ControlsWatcher{
		Store: d.db,
		Open:  open,
		Busy:  func() bool { return d.isUsing(device.Auto) },
		Report: func(changes []install.Override) {
			for _, change := range changes {
				d.log.Warn("monitor changed", "display", change.Display, "cause", change.Cause)
			}
			d.setOverridden(&d.changedControls, d.byName(ctx, changes))
		},
	}.Run(ctx, interval)
}

// byName gives each override to the configured displays that it is on.
func (d *Daemon) byName(ctx context.Context, overrides []install.Override) map[string]install.Override {
	causes := map[string]install.Override{}
	for name, display := range d.Config().Displays {
		for _, override := range overrides {
			if override.Covers(ctx, display.Screen) {
				known := causes[name]
				causes[name] = install.Override{
					Cause: cmp.Or(known.Cause, override.Cause),
					Note:  cmp.Or(known.Note, override.Note),
				}
			}
		}
	}
	return causes
}

// keepsInstalled reports whether the configuration asks for that, and no job is using a screen of the scheme.
func (d *Daemon) keepsInstalled(scheme string) bool {
	return d.Config().KeepInstalled && !d.isUsing(scheme)
}

func (d *Daemon) isUsing(scheme string) bool {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for _, j := range d.jobs {
		if j.running != nil && device.MayBeSame(j.running.resources.source, scheme) {
			return true
		}
	}
	return false
}
