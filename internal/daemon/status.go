package daemon

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure/store"
)

// displayCache holds what the store says of each display and booth. It is kept only for a moment, as
// tristim run may add to the store at any time.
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
	status := api.Status{Displays: []api.Display{}, Jobs: []api.Job{}}
	status.AddProblems(d.problems.List()...)
	displays := maps.Clone(d.displays.of)
	for _, name := range d.names() {
		j := d.jobs[name]
		c := d.config.Jobs[name]
		if c == nil {
			continue
		}
		view := api.Job{
			Name:     name,
			Kind:     c.Kind,
			Device:   c.Device(),
			Schedule: j.Schedule,
			Next:     j.Next,
			State:    api.Idle,
			Failure:  j.Failure,
		}
		if j.running != nil {
			view.State = api.Running
			view.Progress = new(j.running.progress)
		} else if j.Pending != nil {
			view.State = api.Waiting
			view.WaitingFor = j.waitingFor
		}
		status.Jobs = append(status.Jobs, view)
		display := displays[c.Device()]
		if at := j.overdueAt(c); !at.IsZero() && (display.OverdueAt.IsZero() || at.Before(display.OverdueAt)) {
			display.OverdueAt = at
			display.Overdue = d.env.Now().After(at)
			displays[c.Device()] = display
		}
	}
	for _, name := range slices.Sorted(maps.Keys(displays)) {
		display := displays[name]
		display.Overridden = cmp.Or(d.changedControls[name].Cause, d.overridden[name].Cause)
		display.Note = d.overridden[name].Note
		if d.env.InUse != nil && display.Kind == "display" && screens.OnBareCard(display.Source) {
			display.Note = systemNote
		}
		status.Displays = append(status.Displays, display.Qualified())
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
		for _, kind := range []string{runs.KindMeasure, runs.KindCalibrate, runs.KindVerify, runs.KindCapture} {
			found, err := d.db.Find(ctx, store.Filter{Device: name, Kind: kind, State: store.Done, Limit: 1})
			if err != nil {
				return err
			}
			for _, run := range found {
				point := api.PointOf(run)
				if run.ID > latest {
					latest, display.Last = run.ID, &point
				}
				if point.InTolerance != nil && run.ID > judged {
					judged = run.ID
					display.InTolerance = point.InTolerance
					display.Simulated = point.Simulated
				}
			}
		}
		display.Simulated = display.Simulated || isSimulated(d.config, name)
		all[name] = display
	}
	d.displays = displayCache{time.Now(), all}
	return nil
}

// isSimulated reports whether a display or a booth is configured with a simulated device.
func isSimulated(c *config.Config, name string) bool {
	if booth := c.Booths[name]; booth != nil {
		return api.AnySimulated(booth.Camera, booth.Meter)
	}
	display := c.Displays[name]
	return display != nil && api.AnySimulated(display.Screen, display.Meter)
}
