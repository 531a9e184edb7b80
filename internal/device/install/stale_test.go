package install_test

import (
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestAProfileStaysWithItsDisplayWhenTheLayoutChanges(t *testing.T) {
	display := testenv.TwoHeads(t)
	t.Setenv("DISPLAY", display)
	t.Setenv("XDG_DATA_HOME", t.TempDir())
	db := fixture.Store(t)
	path := testenv.WriteFile(t, "laptop.icc", fixture.Profile(t, "laptop", 0.8, false))
	_, err := install.File(t.Context(), db, "x11:DUMMY0", path, []string{"x11"}, ignore)
	testenv.Must(t, err)
	has := func(property string) bool {
		return strings.Contains(testenv.Run(t, "", "xprop", "-root", "-len", "8", property), " = ")
	}
	for _, c := range []struct {
		change        string
		first, second bool
	}{
		{"--output DUMMY1 --primary", false, true},
		{"--output DUMMY0 --primary", true, false},
		{"--output DUMMY1 --primary", false, true},
		{"--output DUMMY0 --off", false, false},
	} {
		testenv.Arrange(t, display, c.change)
		_, err := install.Load(t.Context(), db, ignore)
		testenv.Must(t, err)
		if first, second := has("_ICC_PROFILE"), has("_ICC_PROFILE_1"); first != c.first || second != c.second {
			t.Errorf("after %s, _ICC_PROFILE is set: %v, and _ICC_PROFILE_1: %v", c.change, first, second)
		}
	}
	if strings.Contains(testenv.Run(t, "", "xrandr", "--prop"), "_ICC_PROFILE") {
		t.Error("the empty connector still has the profile")
	}

	testenv.Run(t, "", "xprop", "-root", "-f", "_ICC_PROFILE", "8c", "-set", "_ICC_PROFILE", "1,2,3")
	_, err = install.Load(t.Context(), db, ignore)
	if err != nil || !has("_ICC_PROFILE") {
		t.Errorf("another program's profile was removed, or %v", err)
	}
}

func TestAnotherDisplayDoesNotInheritTheCurves(t *testing.T) {
	m := newMachine(t)
	m.install("p.icc", 0.8)
	load := func(display string) {
		m.card.Output.Name = display
		_, err := install.Load(t.Context(), m.db, ignore)
		testenv.Must(t, err)
	}
	load("CARD-1@DP-1") // its twin has been plugged in
	m.wantTop(0.8)
	load("OTHER")
	m.wantTop(1)
	testenv.Must(t, m.card.SetCurves(t.Context(), fixture.Dimmed(0.6)))
	load("OTHER")
	m.wantTop(0.6)
	load("CARD-1")
	m.wantTop(0.8)
}

func TestAProfileIsInstalledOnlyWhereItsMeasurementHolds(t *testing.T) {
	profile := fixture.Profile(t, "p", 0.8, false)
	path := testenv.WriteFile(t, "p.icc", profile)
	for name, c := range map[string]struct {
		origin          install.Origin
		screen          string
		refusal, remark string
	}{
		"the same display":          {install.Origin{Display: "CARD-1"}, "card", "", ""},
		"another, by default":       {install.Origin{Display: "TV"}, "card", "--screen card:TV", ""},
		"another, by name":          {install.Origin{Display: "TV"}, "card:CARD-1", "", "on TV, not on CARD-1"},
		"video range":               {install.Origin{Display: "CARD-1", VideoRange: true}, "card", "full range", ""},
		"a generator's video range": {install.Origin{VideoRange: true}, "card", "", "only if the video card"},
	} {
		t.Run(name, func(t *testing.T) {
			m := newMachine(t)
			testenv.Must(t, install.RecordOrigin(t.Context(), m.db, []byte(profile), c.origin))
			var said string
			_, err := install.File(t.Context(), m.db, c.screen, path, nil, func(note string) { said += note })
			if c.refusal != "" {
				testenv.WantError(t, err, c.refusal)
				m.wantTop(0.97)
				return
			}
			testenv.Must(t, err)
			m.wantTop(0.8)
			if !strings.Contains(said, c.remark) || c.remark == "" && said != "" {
				t.Errorf("the notes are %q", said)
			}
		})
	}
}
