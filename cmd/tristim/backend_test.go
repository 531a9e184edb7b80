package main

import (
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/test/fixture"
)

// inProcess runs tristim in the test's own process, which has the test's table of screens.
func inProcess(t *testing.T, wantStatus int, args ...string) string {
	t.Helper()
	var out strings.Builder
	if status := run(t.Context(), args, strings.NewReader(""), &out, &out); status != wantStatus {
		t.Fatalf("tristim %q: status %d, want %d\n%s", args, status, wantStatus, &out)
	}
	return out.String()
}

func TestAScreenFromTheTableAloneIsCalibratedInstalledAndReverted(t *testing.T) {
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	original := fixture.Dimmed(0.97)
	card := fixture.NewCard(original)
	defer screens.Register(card.Backend("madeup"))()
	mentions(t, inProcess(t, 0, "help", "revert"), "madeup[:OUTPUT]")

	inProcess(t, 0, "calibrate", "--meter", "sim", "--screen", "madeup", "--white", "D50", "--install",
		"--max-patches", "40", "--out", t.TempDir())
	white := fixture.Light(t, "lcd")(calibration.Table(card.Loaded())[255])
	if off := colour.DeltaE2000(white.Lab(colour.D50().Scale(white.Y())), colour.Lab{100, 0, 0}); off > 0.5 {
		t.Errorf("through the installed curves, white is %.2f ΔE00 from D50", off)
	}
	inProcess(t, 0, "verify", "--meter", "sim", "--screen", "madeup")

	inProcess(t, 0, "revert", "--screen", "madeup")
	if loaded, _ := card.Output.Loaded(t.Context()); !loaded.Curves.Same(original) || loaded.Profile != nil {
		t.Error("reverting left the calibration there")
	}
}
