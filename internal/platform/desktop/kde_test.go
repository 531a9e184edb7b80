package desktop_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

func wantChoice(t *testing.T, kscreen testenv.KScreen, wantPath, wantSource string) {
	t.Helper()
	if path, source := kscreen.Choice(); path != wantPath || source != wantSource {
		t.Errorf("KDE has %q from %q, want %q from %q", path, source, wantPath, wantSource)
	}
}

func TestKDEGetsBackTheUsersOwnChoice(t *testing.T) {
	for name, own := range map[string]desktop.KDEProfile{
		"a profile":            {Path: "/my profiles/a: b.v2.icc", Source: "ICC"},
		"a profile not in use": {Path: "/old.icc", Source: "sRGB"},
		"the EDID":             {Source: "EDID"},
		"Plasma 6.0":           {Path: "/old.icc"},
	} {
		t.Run(name, func(t *testing.T) {
			home := logIn(t, "KDE", "wayland-0")
			kscreen := testenv.NewKScreen(t, own.Path, own.Source)
			services, _, err := desktop.Connect(t.Context(), monitor, nil)
			testenv.Must(t, err)
			profile := fixture.Profile(t, "p", 0.9, false)
			_, after := installAndRestore(t, services, "kde", profile)
			given := desktop.KDEProfile{Path: after[0], Source: after[1]}.File()
			if filepath.Dir(given) != filepath.Join(home, "icc") || testenv.ReadFile(t, given) != profile {
				t.Errorf("KDE was given %q", after)
			}
			wantChoice(t, kscreen, own.Path, own.Source)
		})
	}
}

func TestKDEStatesThatHaveOnlyAPathStillRestore(t *testing.T) {
	for path, source := range map[string]string{"/old.icc": "ICC", "": "sRGB"} {
		kscreen := testenv.NewKScreen(t, "/new.icc", "ICC")
		testenv.Must(t, desktop.Restore(t.Context(), monitor, map[string][]string{"kde": {path}}))
		wantChoice(t, kscreen, path, source)
	}
}

func TestAProfileThatKDEIgnoresIsAnError(t *testing.T) {
	logIn(t, "KDE", "wayland-0")
	testenv.NewKScreen(t, "/old.icc", "ICC").Deafen()
	services, _, err := desktop.Connect(t.Context(), monitor, nil)
	testenv.Must(t, err)
	_, err = services.Install(t.Context(), []byte(fixture.Profile(t, "p", 0.9, false)))
	testenv.WantError(t, err, "did not take the profile")
}

func TestATrialProfileIsNeverTakenForTheUsersOwn(t *testing.T) {
	logIn(t, "KDE", "wayland-0")
	kscreen := testenv.NewKScreen(t, "/old.icc", "sRGB")
	choice := desktop.KDEProfile{Path: "/old.icc", Source: "sRGB"}
	for _, content := range []string{"first", "second"} {
		var err error
		choice, err = desktop.TryKDEProfile(t.Context(), monitor.Name, choice, []byte(content))
		testenv.Must(t, err)
		wantChoice(t, kscreen, choice.Path, "ICC")
	}
	services, _, err := desktop.Connect(t.Context(), monitor, nil)
	testenv.Must(t, err)
	state, err := services.Snapshot(t.Context())
	if err != nil || state["kde"][0] != "/old.icc" {
		t.Errorf("the snapshot is %q: %v", state, err)
	}
	testenv.Must(t, desktop.EndKDETrial(t.Context(), monitor.Name))
	wantChoice(t, kscreen, "/old.icc", "sRGB")
	if _, err := os.Stat(choice.Path); err == nil {
		t.Error("the trial profile is still there")
	}
}
