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

	// writing orders the changes of the store and of what follows. It is taken before held.
	writing sync.Mutex
	held    sync.Mutex
	// stations is replaced and never changed, so a reader may keep it.
	stations map[string]station
	epoch    epoch
	setAside int
}

const stationKey, asideKey, placeKey = "hub/station/", "hub/aside/", "hub/place/"

// NewHub returns a hub with the state in its store. It does not connect until Run.
func NewHub(ctx context.Context, db *store.Store, settings config.Fleet, log *slog.Logger) (*Hub, error) {
	h := &Hub{link: link{settings: settings, log: log}, db: db, stations: map[string]station{}}
	known, err := state.New(db).Values(ctx, stationKey)
	if err != nil {
		return nil, err
	}
	for name, value := range known {
		var last station
		if json.Unmarshal(value, &last) == nil {
			h.stations[name] = last
		}
	}
	kept, err := state.New(db).Values(ctx, epochKey)
	if err != nil {
		return nil, err
	}
	_ = json.Unmarshal(kept[""], &h.epoch) // there is none until the hub has connected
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
		followers.Go(func() { end(h.probe(ctx, js)) })
		followers.Go(func() { end(h.sendNotices(ctx, js)) })
		followers.Wait()
		end(nil)
		return context.Cause(ctx)
	})
}

func (h *Hub) snapshot() (map[string]station, epoch) {
	h.held.Lock()
	defer h.held.Unlock()
	return h.stations, h.epoch
}

// Status implements [api.Controller].
func (h *Hub) Status(context.Context) (api.Status, error) {
	h.held.Lock()
	defer h.held.Unlock()
	status := api.Status{Displays: []api.Display{}, Jobs: []api.Job{}, Stations: []api.Station{}, Fleet: h.status()}
	status.Fleet.SetAside = h.setAside
	now := time.Now()
	status.AddProblems(h.problems.List()...)
	if err := h.epoch.problem(now); err != nil {
		status.AddProblems(api.Problem{Kind: problemLost, Message: err.Error()})
	}
	for _, name := range slices.Sorted(maps.Keys(h.stations)) {
		last := h.stations[name]
		silent := now.Sub(last.Time) > silentAfter
		problems := last.problems(name, h.epoch, now)
		status.Stations = append(status.Stations, api.Station{
			Name:     name,
			Heard:    last.Time,
			Silent:   silent,
			Problems: problems,
			Problem:  api.JoinProblems(problems),
		})
		for _, d := range last.displays(now) {
			d.Station = name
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

// Retire implements [api.Retirer].
func (h *Hub) Retire(ctx context.Context, name string) error {
	if err := h.forget(ctx, name); err != nil {
		return err
	}
	h.log.Info("station retired", "station", name)
	// Without this, a hub that is rebuilt from the streams would list the station again.
	err := api.ErrUnavailable
	if js := h.current.Load(); js != nil {
		err = purgeHeartbeat(ctx, *js, name)
	}
	if err != nil {
		h.log.Warn("a retired station's last heartbeat stays on the NATS server", "station", name, "error", err)
	}
	return nil
}

func (h *Hub) forget(ctx context.Context, name string) error {
	h.writing.Lock()
	defer h.writing.Unlock()
	stations, _ := h.snapshot()
	if _, known := stations[name]; !known {
		return api.ErrNoStation
	}
	if err := state.New(h.db).Forget(ctx, stationKey+name); err != nil {
		return err
	}
	defer h.changes.Fire()
	h.held.Lock()
	defer h.held.Unlock()
	h.stations = maps.Clone(stations)
	delete(h.stations, name)
	return nil
}

func (h *Hub) ask(ctx context.Context, station, job string, r request) error {
	stations, _ := h.snapshot()
	if !slices.ContainsFunc(stations[station].Status.Jobs, func(j api.Job) bool { return j.Name == job }) {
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
