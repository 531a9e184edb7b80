// Package inhibit asks a Linux desktop, over D-Bus, not to blank, lock or suspend.
package inhibit

import (
	"context"
	"os"
	"time"

	"github.com/godbus/dbus/v5"
)

const (
	who     = "tristim"
	why     = "Measuring the display"
	timeout = 2 * time.Second
)

// Lock is a set of inhibitions. Each is tied to a connection or a file, so the
// services drop them by themselves if the process dies.
type Lock struct {
	// Saver and Suspend say which were granted.
	Saver, Suspend bool

	session *dbus.Conn
	logind  *os.File
}

// Acquire takes whichever inhibitor locks are available. A missing service is not an error.
func Acquire(ctx context.Context) *Lock {
	h := &Lock{}
	h.askSession(ctx)
	h.askLogind(ctx)
	return h
}

// Release drops the inhibitor locks.
func (h *Lock) Release() {
	if h.session != nil {
		_ = h.session.Close()
	}
	if h.logind != nil {
		_ = h.logind.Close()
	}
}

// authenticate completes a private connection to a bus, or returns nil if the bus cannot be used.
func authenticate(conn *dbus.Conn, err error) *dbus.Conn {
	if err != nil {
		return nil
	}
	stuck := time.AfterFunc(timeout, func() { _ = conn.Close() })
	defer stuck.Stop()
	if conn.Auth(nil) != nil || conn.Hello() != nil {
		_ = conn.Close()
		return nil
	}
	return conn
}

func (h *Lock) askSession(ctx context.Context) {
	if h.session = authenticate(dbus.SessionBusPrivateNoAutoStartup()); h.session == nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	const gnomeSuspend, gnomeIdle = 4, 8
	saver := h.session.Object("org.freedesktop.ScreenSaver", "/org/freedesktop/ScreenSaver").
		CallWithContext(ctx, "org.freedesktop.ScreenSaver.Inhibit", 0, who, why)
	gnome := h.session.Object("org.gnome.SessionManager", "/org/gnome/SessionManager").
		CallWithContext(ctx, "org.gnome.SessionManager.Inhibit", dbus.FlagNoAutoStart, who, uint32(0), why,
			uint32(gnomeSuspend|gnomeIdle))
	h.Saver = saver.Err == nil || gnome.Err == nil
	h.Suspend = gnome.Err == nil
}

func (h *Lock) askLogind(ctx context.Context) {
	system := authenticate(dbus.SystemBusPrivate())
	if system == nil {
		return
	}
	defer system.Close()
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var descriptor dbus.UnixFD
	call := system.Object("org.freedesktop.login1", "/org/freedesktop/login1").
		CallWithContext(ctx, "org.freedesktop.login1.Manager.Inhibit", 0, "sleep:idle", who, why, "block")
	if call.Store(&descriptor) == nil {
		h.logind = os.NewFile(uintptr(descriptor), "logind inhibitor")
		h.Suspend = true
	}
}
