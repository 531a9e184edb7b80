package desktop_test

import (
	"crypto/md5"
	"fmt"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

// register makes a device as a desktop does.
func register(t *testing.T, id, port string, edid []byte) {
	testenv.Run(t, "", "dbus-send", "--system", "--print-reply", "--dest=org.freedesktop.ColorManager",
		"/org/freedesktop/ColorManager", "org.freedesktop.ColorManager.CreateDevice", "string:"+id, "string:normal",
		fmt.Sprintf("dict:string:string:Kind,display,XRANDR_name,%s,OutputEdidMd5,%x", port, md5.Sum(edid)))
}

func TestColordInstallsOnTheDesktopsOwnDevice(t *testing.T) {
	logIn(t, "GNOME", "")
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", testenv.Colord(t))
	edid := append([]byte("\x00\xff\xff\xff\xff\xff\xff\x00\x10\xac"), make([]byte, 118)...)
	display := platform.Identify("DP-1", edid)
	var services desktop.Services
	testenv.Eventually(t, "colord answers", func() bool {
		var err error
		services, _, err = desktop.Connect(t.Context(), display, nil)
		return err == nil
	})
	install := func(description string) {
		_, err := services.Install(t.Context(), []byte(fixture.Profile(t, description, 0.9, false)))
		testenv.Must(t, err)
	}
	defaultOf := func(device string) string {
		return testenv.Run(t, "", "colormgr", "device-get-default-profile", device)
	}
	early, err := services.Snapshot(t.Context())
	testenv.Must(t, err)
	install("before the desktop came")

	register(t, "xrandr-Former-Display", "DP-1", []byte("another EDID"))
	register(t, "xrandr-Dell-U2720Q", "DP-1", edid)
	testenv.Run(t, "", "colormgr", "create-profile", "users-own", "normal")
	testenv.Run(t, "", "colormgr", "device-add-profile", "xrandr-Dell-U2720Q", "users-own")
	install("after the desktop came")
	if got := defaultOf("xrandr-Dell-U2720Q"); !strings.Contains(got, "after the desktop came") {
		t.Errorf("the desktop's device has\n%s", got)
	}
	if devices := testenv.Run(t, "", "colormgr", "get-devices"); strings.Contains(devices, display.ID) {
		t.Errorf("tristim's device is still there:\n%s", devices)
	}

	testenv.Must(t, desktop.Restore(t.Context(), display, early))
	if got := defaultOf("xrandr-Dell-U2720Q"); !strings.Contains(got, "users-own") {
		t.Errorf("after restoring a state from before the desktop came, its device has\n%s", got)
	}
}
