package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"reflect"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"github.com/gofrs/flock"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/daemon/fleet"
	"github.com/tristim/tristim/internal/daemon/web"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/platform/presence"
	"github.com/tristim/tristim/measure/store"
)

// Service runs tristim serve: the scheduler, its upkeep, the web server and the fleet member.
type Service struct {
	Store  *store.Store
	Config *config.Config
	Log    *slog.Logger
	// Load reads the configuration again, at each signal on Reloads.
	Load    func() (*config.Config, error)
	Reloads <-chan os.Signal
	// System makes it the machine's service, which is in no user's session.
	System bool
}

// Run serves until the context ends.
func (s Service) Run(ctx context.Context) error {
	release, err := lockStore(s.Store)
	if err != nil {
		return err
	}
	defer release()
	user := &presence.Monitor{}
	defer user.Close()
	watchdog, _ := systemd.SdWatchdogEnabled(false) // without one there is nothing to feed
	env := Env{
		Now: func() time.Time { return time.Now().Round(0) }, Idle: user.Idle, Locked: user.Locked,
		Alive: func() { notifySystemd(systemd.SdNotifyWatchdog) }, Pulse: watchdog / 3,
	}
	if s.System {
		if err := adaptToSystem(ctx, &env); err != nil {
			return err
		}
	}
	d, err := New(ctx, s.Store, s.Config, s.Log, env)
	if err != nil {
		return err
	}
	var controller api.Controller = d
	parts := []func(context.Context){
		d.Run, d.MaintainStore, func(ctx context.Context) { d.KeepInstalled(ctx, 5*time.Second) },
		func(ctx context.Context) { d.WatchControls(ctx, time.Minute, screens.LocalControls) },
		func(ctx context.Context) { s.reloadWhenAsked(ctx, d) },
	}
	if s.Config.Fleet != nil {
		member := fleet.Join(d, s.Store, *s.Config.Fleet, s.Log)
		controller = member
		parts = append(parts, member.Run)
	}
	parts = append(parts, func(ctx context.Context) { d.alerts.Watch(ctx, stationConditions(controller)) })
	server, err := web.Listen(ctx, s.Store.Path(), controller, d.Config, s.Log)
	if err != nil {
		return err
	}
	return serve(ctx, server, parts...)
}

// lockStore keeps a second daemon off a store.
func lockStore(db *store.Store) (release func(), err error) {
	lock := flock.New(db.Path() + "-daemon.lock")
	alone, err := lock.TryLock()
	if err == nil && !alone {
		err = fmt.Errorf("another tristim is serving the store %s; stop it, or give this one its own with --store",
			db.Path())
	}
	return func() { _ = lock.Close() }, err
}

// notifySystemd sends a state to systemd, if systemd started the process.
func notifySystemd(state string) { _, _ = systemd.SdNotify(false, state) }

func (s Service) reloadWhenAsked(ctx context.Context, d *Daemon) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.Reloads:
		}
		c, err := s.Load()
		if err != nil {
			s.Log.Error("the configuration has errors, so the old one stays in force", "error", err)
			d.SetProblem("configuration",
				fmt.Errorf("the configuration has errors, so the old one stays in force:\n%w", err))
			continue
		}
		old := s.Config
		restart := c.Listen != old.Listen || c.TLSCert != old.TLSCert || c.Store != old.Store ||
			!reflect.DeepEqual(c.Fleet, old.Fleet)
		if c.Listen != old.Listen { // the old address must not be left open
			c.Listen = old.Listen
			c.Token = d.Config().Token
		}
		d.Configure(c)
		s.Log.Info("configuration reloaded")
		var problem error
		if restart {
			const advice = "a change of listen, tls_cert, store or fleet takes a restart"
			s.Log.Warn(advice)
			problem = errors.New("the configuration is reloaded, but " + advice)
		}
		d.SetProblem("configuration", problem)
	}
}
