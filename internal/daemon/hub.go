package daemon

import (
	"context"
	"log/slog"
	"sync"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/fleet"
	"github.com/tristim/tristim/internal/daemon/web"
	"github.com/tristim/tristim/measure/store"
)

// ServeHub runs tristim hub. Of the configuration it uses the fleet and the keys about listening.
func ServeHub(ctx context.Context, db *store.Store, c *config.Config, log *slog.Logger) error {
	release, err := lockStore(db)
	if err != nil {
		return err
	}
	defer release()
	hub, err := fleet.NewHub(ctx, db, *c.Fleet, log)
	if err != nil {
		return err
	}
	server, err := web.Listen(ctx, db.Path(), hub, func() *config.Config { return c }, log)
	if err != nil {
		return err
	}
	return serve(ctx, server, hub.Run)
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
