package daemon

import (
	"context"
	"time"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/alert"
	"github.com/tristim/tristim/internal/daemon/api"
)

// notify sends an alert about a job. The caller holds the lock.
func (d *Daemon) notify(ctx context.Context, j *jobState, c *config.Job, event string, run int64, message string) {
	d.alerts.Add(ctx, alert.Alert{
		Event:     event,
		Time:      d.env.Now(),
		Job:       j.name,
		Device:    c.Device(),
		Simulated: isSimulated(d.config, c.Device()),
		Run:       run,
		Message:   message,
	})
}

// conditions are alerts by their keys.
type conditions map[string]alert.Alert

func (c conditions) add(about string, a alert.Alert) { c[a.Station+"/"+a.Event+"/"+about] = a }

func (c conditions) addProblems(station string, problems []api.Problem) {
	for _, p := range problems {
		// An outbox cannot tell of its own failure, but a hub's can tell of a station's.
		if station != "" || p.Kind != alert.ProblemKind {
			c.add(p.Kind, alert.Alert{Event: alert.Problem, Station: station, Message: p.Message})
		}
	}
}

// stationConditions are a station's own problems. Its scheduler sends the alerts about jobs.
func stationConditions(station api.Controller) alert.Conditions {
	return func(ctx context.Context) (map[string]alert.Alert, bool) {
		status, err := station.Status(ctx)
		present := conditions{}
		present.addProblems("", status.Problems)
		return present, err == nil
	}
}

// hubConditions are all that is wrong in a fleet. A station counts once it has been silent for so long.
func hubConditions(hub api.Controller, silence time.Duration) alert.Conditions {
	return func(ctx context.Context) (map[string]alert.Alert, bool) {
		status, err := hub.Status(ctx)
		if err != nil {
			return nil, false
		}
		present := conditions{}
		present.addProblems("", status.Problems)
		if !status.Fleet.Connected { // every station would seem silent
			present.add("fleet", alert.Alert{
				Event:   alert.Problem,
				Message: "the hub is not connected to the fleet: " + status.Fleet.Problem,
			})
			return present, false
		}
		for _, s := range status.Stations {
			present.addProblems(s.Name, s.Problems)
			if s.Silent && time.Since(s.Heard) > silence {
				present.add("", alert.Alert{
					Event:   alert.Silent,
					Station: s.Name,
					Message: "no heartbeat has come since " + s.Heard.Local().Format(time.DateTime) +
						"; start tristim there, or retire the station",
				})
			}
		}
		present.addDisplays(status.Displays)
		return present, true
	}
}

func (c conditions) addDisplays(displays []api.Display) {
	for _, d := range displays {
		a := alert.Alert{Station: d.Station, Device: d.Name, Simulated: d.Simulated}
		if d.OutOfTolerance() {
			a.Event = alert.OutOfTolerance
			a.Message = "the display failed its last check"
			c.add(d.Name, a)
		}
		if d.Overdue {
			a.Event = alert.Overdue
			a.Message = "a scheduled run is overdue"
			c.add(d.Name, a)
		}
	}
}
