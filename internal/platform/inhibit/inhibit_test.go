package inhibit_test

import (
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/internal/platform/inhibit"
	"github.com/tristim/tristim/internal/test/testenv"
)

// privateBus stands in for both the session's bus and the system's.
func privateBus(t *testing.T) *dbus.Conn {
	t.Helper()
	address := testenv.Bus(t)
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", address)
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
	conn, err := dbus.Connect(address)
	testenv.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func offer(t *testing.T, bus *dbus.Conn, name string, path dbus.ObjectPath, iface string, inhibit any) {
	t.Helper()
	testenv.Must(t, bus.ExportMethodTable(map[string]any{"Inhibit": inhibit}, path, iface))
	_, err := bus.RequestName(name, dbus.NameFlagDoNotQueue)
	testenv.Must(t, err)
}

func TestInhibitionsLastUntilReleased(t *testing.T) {
	bus := privateBus(t)
	watched, given, err := os.Pipe()
	testenv.Must(t, err)
	holders := make(chan dbus.Sender, 2)
	asked := make(chan string, 1)
	offer(t, bus, "org.freedesktop.ScreenSaver", "/org/freedesktop/ScreenSaver", "org.freedesktop.ScreenSaver",
		func(from dbus.Sender, _, _ string) (uint32, *dbus.Error) {
			holders <- from
			return 1, nil
		})
	offer(t, bus, "org.gnome.SessionManager", "/org/gnome/SessionManager", "org.gnome.SessionManager",
		func(from dbus.Sender, _ string, _ uint32, _ string, _ uint32) (uint32, *dbus.Error) {
			holders <- from
			return 1, nil
		})
	descriptor := dbus.UnixFD(given.Fd())
	offer(t, bus, "org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager",
		func(what, _, _, mode string) (dbus.UnixFD, *dbus.Error) {
			asked <- what + " " + mode
			return descriptor, nil
		})

	hold := inhibit.Acquire(t.Context())
	if !hold.Saver || !hold.Suspend || len(holders) != 2 || <-asked != "sleep:idle block" {
		t.Fatalf("got %+v from %d session services", hold, len(holders))
	}
	holder := string(<-holders)
	connected := func() (there bool) {
		testenv.Must(t, bus.BusObject().Call("org.freedesktop.DBus.NameHasOwner", 0, holder).Store(&there))
		return there
	}
	// logind's inhibition lasts until the last copy of the descriptor is closed.
	testenv.Must(t, given.Close())
	ended := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, watched)
		close(ended)
	}()
	select {
	case <-ended:
		t.Error("logind's inhibition ended early")
	case <-time.After(100 * time.Millisecond):
	}
	if !connected() {
		t.Error("the session's inhibitions ended early")
	}
	hold.Release()
	<-ended
	for connected() {
		time.Sleep(10 * time.Millisecond)
	}
}

func TestMissingServicesAreNoError(t *testing.T) {
	privateBus(t)
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path="+filepath.Join(t.TempDir(), "none"))
	hold := inhibit.Acquire(t.Context())
	defer hold.Release()
	if hold.Saver || hold.Suspend {
		t.Errorf("got %+v", hold)
	}
}
