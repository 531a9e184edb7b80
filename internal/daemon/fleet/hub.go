package fleet

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/measure/store"
)

// Hub collects the runs and heartbeats of many stations. It is an [api.Controller].
type Hub struct {
	link
	db *store.Store

	held     sync.Mutex
	stations map[string]lastHeartbeat
	setAside int
}

// lastHeartbeat is a station's last heartbeat, with the time at which the server received it.
type lastHeartbeat struct {
	Time   time.Time  `json:"time"`
	Status api.Status `json:"status"`
}

const stationKey, asideKey, placeKey = "hub/station/", "hub/aside/", "hub/place/"

// NewHub returns a hub with the state in its store. It does not connect until Run.
func NewHub(ctx context.Context, db *store.Store, settings config.Fleet, log *slog.Logger) (*Hub, error) {
	h := &Hub{link: link{settings: settings, log: log}, db: db, stations: map[string]lastHeartbeat{}}
	known, err := state.New(db).Values(ctx, stationKey)
	if err != nil {
		return nil, err
	}
	for name, value := range known {
		var last lastHeartbeat
		if json.Unmarshal(value, &last) == nil {
			h.stations[name] = last
		}
	}
	aside, err := state.New(db).Values(ctx, asideKey)
	h.setAside = len(aside)
	return h, err
}

// Run collects until the context ends.
func (h *Hub) Run(ctx context.Context) {
	h.keep(ctx, func(ctx context.Context, js jetstream.JetStream) error {
		if err := ensureStreams(ctx, js); err != nil {
			return err
		}
		h.set(nil)
		ctx, end := context.WithCancelCause(ctx)
		var followers sync.WaitGroup
		for _, name := range []string{runsStream, statusStream} {
			followers.Go(func() { end(h.follow(ctx, js, name)) })
		}
		followers.Wait()
		end(nil)
		return context.Cause(ctx)
	})
}

// Status implements [api.Controller].
func (h *Hub) Status(context.Context) (api.Status, error) {
	h.held.Lock()
	defer h.held.Unlock()
	status := api.Status{Displays: []api.Display{}, Jobs: []api.Job{}, Stations: []api.Station{}, Fleet: h.status()}
	status.Fleet.SetAside = h.setAside
	now := time.Now()
	for _, name := range slices.Sorted(maps.Keys(h.stations)) {
		last := h.stations[name]
		silent := now.Sub(last.Time) > silentAfter
		status.Stations = append(status.Stations, api.Station{
			Name:    name,
			Heard:   last.Time,
			Silent:  silent,
			Problem: last.Status.Problem,
		})
		for _, d := range last.Status.Displays {
			// A silent station's displays fall overdue all the same.
			d.Station = name
			d.Overdue = d.Overdue || !d.OverdueAt.IsZero() && now.After(d.OverdueAt)
			status.Displays = append(status.Displays, d)
		}
		for _, j := range last.Status.Jobs {
			j.Station = name
			if silent && j.State == api.Running {
				j.State = api.Waiting
				j.Progress = nil
				j.WaitingFor = "the station to come back"
			}
			status.Jobs = append(status.Jobs, j)
		}
	}
	return status, nil
}

// Start implements [api.Controller]. With no expiry, the request lasts a day.
func (h *Hub) Start(ctx context.Context, station, job string, expires time.Time) error {
	return h.ask(ctx, station, job, request{Expires: expires})
}

// Cancel implements [api.Controller]. It also withdraws a request that the station has yet to see.
func (h *Hub) Cancel(ctx context.Context, station, job string) error {
	return h.ask(ctx, station, job, request{Cancel: true, Expires: time.Now().Add(silentAfter)})
}

func (h *Hub) ask(ctx context.Context, station, job string, r request) error {
	h.held.Lock()
	known := slices.ContainsFunc(h.stations[station].Status.Jobs, func(j api.Job) bool { return j.Name == job })
	h.held.Unlock()
	if !known {
		return fmt.Errorf("%w on a station of that name; a hub's jobs are under /api/v1/stations/STATION", api.ErrNoJob)
	}
	js := h.current.Load()
	if js == nil {
		return api.ErrUnavailable
	}
	r.ID = rand.Text()
	if r.Expires.IsZero() {
		r.Expires = time.Now().Add(24 * time.Hour)
	}
	body, err := encode(&r)
	if err == nil {
		_, err = publish(ctx, *js, requestSubject(station, job), body, nats.Header{})
	}
	if err != nil {
		return fmt.Errorf("%w: %w", api.ErrUnavailable, err)
	}
	return nil
}
