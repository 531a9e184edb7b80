package desktop_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

var monitor = platform.Monitor{Name: "DP-1", ID: "DP-1"}

// logIn gives the test a desktop of that name, with no services.
func logIn(t *testing.T, name, waylandDisplay string) (home string) {
	home = t.TempDir()
	t.Setenv("XDG_DATA_HOME", home)
	t.Setenv("XDG_CONFIG_HOME", home)
	t.Setenv("XDG_CURRENT_DESKTOP", name)
	t.Setenv("WAYLAND_DISPLAY", waylandDisplay)
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path="+filepath.Join(home, "no-bus"))
	return home
}

func TestAMissingColordIsAnErrorOnlyWhereTheDesktopReliesOnIt(t *testing.T) {
	logIn(t, "XFCE", "")
	if _, notes, err := desktop.Connect(t.Context(), monitor, nil); err != nil || len(notes) != 1 {
		t.Errorf("under XFCE: got %q, %v", notes, err)
	}
	logIn(t, "ubuntu:GNOME", "")
	if _, _, err := desktop.Connect(t.Context(), monitor, nil); err == nil {
		t.Error("under GNOME there was no error")
	}
	if _, notes, err := desktop.Connect(t.Context(), monitor, []string{"x11"}); err != nil || notes != nil {
		t.Errorf("with only x11: got %q, %v", notes, err)
	}
}

// installAndRestore returns the service's state before installing and after, and checks that restoring undoes it.
func installAndRestore(t *testing.T, services desktop.Services, method, profile string) (before, after []string) {
	t.Helper()
	snapshot := func() map[string][]string {
		state, err := services.Snapshot(t.Context())
		testenv.Must(t, err)
		return state
	}
	original := snapshot()
	methods, err := services.Install(t.Context(), []byte(profile))
	if err != nil || !slices.Equal(methods, []string{method}) {
		t.Fatalf("installed by %q: %v", methods, err)
	}
	after = snapshot()[method]
	testenv.Must(t, desktop.Restore(t.Context(), monitor, original))
	if restored := snapshot(); !slices.Equal(restored[method], original[method]) {
		t.Errorf("restored %q, want %q", restored, original)
	}
	return original[method], after
}

func TestColord(t *testing.T) {
	logIn(t, "GNOME", "")
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", testenv.Colord(t))
	var services desktop.Services
	testenv.Eventually(t, "colord answers", func() bool {
		var err error
		services, _, err = desktop.Connect(t.Context(), monitor, nil)
		return err == nil
	})
	before, after := installAndRestore(t, services, "colord", fixture.Profile(t, "p", 0.9, false))
	if len(before) != 0 || len(after) != 1 {
		t.Errorf("colord had the profiles %q, and then %q", before, after)
	}
}

func TestTheAutostartEntryIsValidForAnyPath(t *testing.T) {
	logIn(t, "", "")
	path, err := desktop.AtLogin("/opt/my $tools/tristim", "load", "--store", "100% \"odd\"\n`name`\\.db")
	testenv.Must(t, err)
	if complaints := testenv.Run(t, "", "desktop-file-validate", path); complaints != "" {
		t.Error(complaints)
	}
}
