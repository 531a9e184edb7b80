package screens_test

import (
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestAutoIsTheSessionsOwnScreen(t *testing.T) {
	for _, c := range []struct{ x, wayland, want string }{
		{":0", "", "x11:DP-1"}, {":0", "wayland-0", "wayland:DP-1"}, {"", "wayland-0", "wayland:DP-1"},
		{"", "", "x11:DP-1"},
	} {
		t.Setenv("DISPLAY", c.x)
		t.Setenv("WAYLAND_DISPLAY", c.wayland)
		screen, err := screens.Find("auto:DP-1", 0)
		testenv.Must(t, err)
		if got := screen.Name().String(); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
	if !screens.OnDesktop("auto") || !screens.OnDesktop("wayland:DP-1") || screens.OnDesktop("web") {
		t.Error("the wrong screens are taken to be on the desktop")
	}
}

func TestX11InAWaylandSessionPointsToWayland(t *testing.T) {
	t.Setenv("DISPLAY", testenv.Xvfb(t, "64x64x24"))
	t.Setenv("WAYLAND_DISPLAY", "wayland-0")
	source, err := screens.Find("x11", 0)
	testenv.Must(t, err)
	var note string
	screen, err := source.Open(t.Context(), func(text string) { note += text })
	testenv.Must(t, err)
	defer screen.Close()
	if !strings.Contains(note, "use the screen wayland") {
		t.Errorf("the note is %q", note)
	}
}
