package daemon

import (
	"cmp"
	"context"
	"time"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/install"
)

// KeepInstalled loads each display's calibration again whenever it is lost. It polls at the given interval.
func (d *Daemon) KeepInstalled(ctx context.Context, interval time.Duration) {
	install.Keeper{
		Store:     d.db,
		Log:       d.log,
		Enabled:   d.keepsInstalled,
		AfterLoad: releaseMemory,
		Report:    func(overrides []install.Override) { d.reportOverrides(ctx, overrides) },
	}.RunInDaemon(ctx, interval)
}

// reportOverrides puts each override in the status of the configured displays that it is on.
func (d *Daemon) reportOverrides(ctx context.Context, overrides []install.Override) {
	causes := map[string]install.Override{}
	for name, display := range d.Config().Displays {
		for _, override := range overrides {
			if override.Covers(ctx, display.Screen) {
				known := causes[name]
				causes[name] = install.Override{Cause: cmp.Or(known.Cause, override.Cause), Note: cmp.Or(known.Note, override.Note)}
			}
		}
	}
	d.setOverridden(causes)
}

// keepsInstalled reports whether the configuration asks for that, and no job is using a screen of the scheme.
func (d *Daemon) keepsInstalled(scheme string) bool {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for _, j := range d.jobs {
		if j.running != nil && device.MayBeSame(j.running.resources.source, scheme) {
			return false
		}
	}
	return d.config.KeepInstalled
}
