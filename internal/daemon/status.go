package daemon

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/measure/store"
)

// displayCache are what the store says of each device. They are kept for a moment
// only, as tristim run may add to the store at any time.
type displayCache struct {
	asked time.Time
	of    map[string]api.Display
}

// Status implements [api.Controller].
func (d *Daemon) Status(ctx context.Context) (api.Status, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if err := d.refreshDisplays(ctx); err != nil {
		return api.Status{}, err
	}
	status, displays := api.Status{Displays: []api.Display{}, Jobs: []api.Job{}, Problem: d.problem}, maps.Clone(d.displays.of)
	for _, name := range d.names() {
		j, c := d.jobs[name], d.config.Jobs[name]
		if c == nil {
			continue
		}
		view := api.Job{Name: name, Kind: c.Kind, Device: c.Device(), Schedule: j.Schedule, Next: j.Next, State: api.Idle, Failure: j.Failure}
		if j.running != nil {
			view.State, view.Progress = api.Running, new(j.running.progress)
		} else if j.Pending != nil {
			view.State, view.WaitingFor = api.Waiting, j.waitingFor
		}
		status.Jobs = append(status.Jobs, view)
		display := displays[c.Device()]
		if at := j.overdueAt(c); !at.IsZero() && (display.OverdueAt.IsZero() || at.Before(display.OverdueAt)) {
			display.OverdueAt, display.Overdue = at, d.env.Now().After(at)
			displays[c.Device()] = display
		}
	}
	for _, name := range slices.Sorted(maps.Keys(displays)) {
		status.Displays = append(status.Displays, displays[name])
	}
	return status, nil
}

func (d *Daemon) refreshDisplays(ctx context.Context) error {
	if d.displays.of != nil && time.Since(d.displays.asked) < time.Second {
		return nil
	}
	all := map[string]api.Display{}
	for name, display := range d.config.Displays {
		all[name] = api.Display{Name: name, Kind: "display", Source: display.Screen}
	}
	for name, booth := range d.config.Booths {
		all[name] = api.Display{Name: name, Kind: "booth", Source: booth.Camera}
	}
	for name, display := range all {
		var latest, judged int64
		for _, kind := range []string{station.KindMeasure, station.KindCalibrate, station.KindVerify, station.KindCapture} {
			runs, err := d.db.Find(ctx, store.Filter{Device: name, Kind: kind, State: store.Done, Limit: 1})
			if err != nil {
				return err
			}
			for _, run := range runs {
				point := api.PointOf(run)
				if run.ID > latest {
					latest, display.Last = run.ID, &point
				}
				if point.InTolerance != nil && run.ID > judged {
					judged, display.InTolerance = run.ID, point.InTolerance
				}
			}
		}
		all[name] = display
	}
	d.displays = displayCache{time.Now(), all}
	return nil
}
