// Package presence tells whether somebody is using the machine.
package presence

import (
	"context"
	"errors"
	"math"
	"sync"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/internal/platform/wayland"
	"github.com/tristim/tristim/internal/platform/xserver"
)

const busTimeout = 2 * time.Second

// Monitor asks the desktop for its idle time. The zero value is ready,
// and it is safe for concurrent use.
type Monitor struct {
	mutex      sync.Mutex
	server     *xserver.Server
	session    *dbus.Conn
	system     *dbus.Conn
	compositor *wayland.Conn
	timer      *wayland.IdleTimer
}

// Idle returns how long nobody has touched the keyboard or the pointer. Where
// there is no desktop to ask, nobody ever has.
func (p *Monitor) Idle(ctx context.Context) time.Duration {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	// XWayland sees only what is typed into X programs.
	if wayland.InSession() {
		if idle, err := p.askCompositor(ctx); err == nil || ctx.Err() != nil {
			return idle
		}
		if idle, err := p.askMutter(ctx); err == nil {
			return idle
		}
	}
	for range 2 { // the connection may be to a session that has ended
		if p.server == nil {
			p.server, _ = xserver.Connect(ctx, "")
		}
		if p.server == nil {
			break
		}
		if idle, err := p.server.Idle(ctx); err == nil {
			return idle
		} else if ctx.Err() != nil {
			break
		}
		_ = p.server.Close()
		p.server = nil
	}
	return math.MaxInt64
}

func (p *Monitor) askCompositor(ctx context.Context) (time.Duration, error) {
	if p.timer != nil {
		idle, err := p.timer.Idle(ctx)
		if err == nil || ctx.Err() != nil {
			return idle, err
		}
		_ = p.compositor.Close() // its session has ended
		p.timer = nil
	}
	var err error
	if p.compositor, err = wayland.Connect(ctx, ""); err != nil {
		return 0, err
	}
	if p.timer, err = p.compositor.NewIdleTimer(); err != nil {
		return 0, errors.Join(err, p.compositor.Close())
	}
	return p.timer.Idle(ctx)
}

func (p *Monitor) askMutter(ctx context.Context) (time.Duration, error) {
	if p.session = reconnect(p.session, dbus.SessionBusPrivateNoAutoStartup); p.session == nil {
		return 0, errors.New("there is no session bus")
	}
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	var milliseconds uint64
	err := p.session.Object("org.gnome.Mutter.IdleMonitor", "/org/gnome/Mutter/IdleMonitor/Core").
		CallWithContext(ctx, "org.gnome.Mutter.IdleMonitor.GetIdletime", dbus.FlagNoAutoStart).Store(&milliseconds)
	return time.Duration(milliseconds) * time.Millisecond, err
}

// Close ends its connections.
func (p *Monitor) Close() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.server != nil {
		_ = p.server.Close()
	}
	if p.session != nil {
		_ = p.session.Close()
	}
	if p.system != nil {
		_ = p.system.Close()
	}
	if p.compositor != nil {
		_ = p.compositor.Close()
	}
}
