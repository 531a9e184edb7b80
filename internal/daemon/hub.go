package daemon

import (
	"context"
	"log/slog"
	"sync"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/alert"
	"github.com/tristim/tristim/internal/daemon/fleet"
	"github.com/tristim/tristim/internal/daemon/web"
	"github.com/tristim/tristim/measure/store"
)

// HubService runs tristim hub.
type HubService struct {
	Store *store.Store
	// Config gives the fleet, where alerts go, and the keys about listening and the store.
	Config *config.Config
	Log    *slog.Logger
	// Silence is how long a station must have been silent for an alert.
	Silence time.Duration
}

// Run serves until the context ends.
func (s HubService) Run(ctx context.Context) error {
	release, err := lockStore(s.Store)
	if err != nil {
		return err
	}
	defer release()
	hub, err := fleet.NewHub(ctx, s.Store, *s.Config.Fleet, s.Log)
	if err != nil {
		return err
	}
	alerts, err := alert.Open(ctx, s.Store, s.Log, hub.SetProblem)
	if err != nil {
		return err
	}
	alerts.Configure(s.Config.Notify)
	settings := func() *config.Config { return s.Config }
	maintenance := Maintenance{
		Store:  s.Store,
		Log:    s.Log,
		Now:    time.Now,
		Config: settings,
		Report: func(err error) { hub.SetProblem("backup", err) },
	}
	server, err := web.Listen(ctx, s.Store.Path(), hub, settings, s.Log)
	if err != nil {
		return err
	}
	return serve(ctx, server, hub.Run, maintenance.Run, alerts.Run,
		func(ctx context.Context) { alerts.Watch(ctx, hubConditions(hub, s.Silence)) })
}

// serve runs the parts beside the server, and waits for all to stop.
func serve(ctx context.Context, server *web.Server, parts ...func(context.Context)) error {
	ctx, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	for _, part := range parts {
		running.Go(func() { part(ctx) })
	}
	notifySystemd(systemd.SdNotifyReady)
	defer notifySystemd(systemd.SdNotifyStopping)
	return server.Serve(ctx)
}
