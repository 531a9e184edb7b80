package presence

import (
	"context"

	"github.com/godbus/dbus/v5"
)

// Locked reports whether the desktop's lock screen is up. A locker that tells neither logind nor the session
// bus, such as swaylock, is not seen.
func (p *Monitor) Locked(ctx context.Context) bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	return p.logindSaysLocked(ctx) ||
		p.saverIsActive(ctx, "org.gnome.ScreenSaver", "/org/gnome/ScreenSaver") ||
		p.saverIsActive(ctx, "org.freedesktop.ScreenSaver", "/ScreenSaver")
}

// logindSaysLocked asks about the session "auto", which for a user's service is that user's graphical one.
func (p *Monitor) logindSaysLocked(ctx context.Context) (locked bool) {
	if p.system = reconnect(p.system, dbus.SystemBusPrivate); p.system == nil {
		return false
	}
	err := p.system.Object("org.freedesktop.login1", "/org/freedesktop/login1/session/auto").
		CallWithContext(ctx, "org.freedesktop.DBus.Properties.Get", dbus.FlagNoAutoStart,
			"org.freedesktop.login1.Session", "LockedHint").Store(&locked)
	return err == nil && locked
}

func (p *Monitor) saverIsActive(ctx context.Context, name string, path dbus.ObjectPath) (active bool) {
	if p.session = reconnect(p.session, dbus.SessionBusPrivateNoAutoStartup); p.session == nil {
		return false
	}
	err := p.session.Object(name, path).CallWithContext(ctx, name+".GetActive", dbus.FlagNoAutoStart).Store(&active)
	return err == nil && active
}

// reconnect returns a connection that works, or nil if there is no such bus.
func reconnect(bus *dbus.Conn, dial func(...dbus.ConnOption) (*dbus.Conn, error)) *dbus.Conn {
	if bus != nil && bus.Connected() {
		return bus
	}
	bus, err := dial()
	if err != nil {
		return nil
	}
	if bus.Auth(nil) != nil || bus.Hello() != nil {
		_ = bus.Close()
		return nil
	}
	return bus
}
