package presence_test

import (
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/internal/platform/presence"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestEachDesktopsLockIsSeen(t *testing.T) {
	for _, service := range []struct{ name, path, kind string }{
		{"org.gnome.ScreenSaver", "/org/gnome/ScreenSaver", "org.gnome.ScreenSaver"},
		{"org.freedesktop.ScreenSaver", "/ScreenSaver", "org.freedesktop.ScreenSaver"},
		{"org.freedesktop.login1", "/org/freedesktop/login1/session/auto", "org.freedesktop.DBus.Properties"},
	} {
		address := testenv.Bus(t)
		t.Setenv("DBUS_SESSION_BUS_ADDRESS", address)
		t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
		bus, err := dbus.Connect(address, dbus.WithContext(t.Context()))
		testenv.Must(t, err)
		_, err = bus.RequestName(service.name, 0)
		testenv.Must(t, err)
		var monitor presence.Monitor
		for _, locked := range []bool{true, false} {
			testenv.Must(t, bus.ExportMethodTable(map[string]any{
				"GetActive": func() (bool, *dbus.Error) { return locked, nil },
				"Get":       func(_, _ string) (dbus.Variant, *dbus.Error) { return dbus.MakeVariant(locked), nil },
			}, dbus.ObjectPath(service.path), service.kind))
			if got := monitor.Locked(t.Context()); got != locked {
				t.Errorf("%s says %v, and Locked %v", service.name, locked, got)
			}
		}
		monitor.Close()
	}
}
