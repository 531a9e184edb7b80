package tuning_test

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/tuning"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/ddcci"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

var d65At100 = tuning.Goal{White: colour.D65().Chromaticity(), Luminance: 100}

// tune reads as slowly as an i1Display does. It returns the panel with its monitor, and how long that took.
func tune(t *testing.T, name string, monitor *sim.Monitor, goal tuning.Goal) (tuning.Result, sim.Panel, time.Duration) {
	t.Helper()
	panel, err := sim.FindPanel(name)
	testenv.Must(t, err)
	panel.Monitor = monitor
	panel.Cold = colour.XYZ{}
	instant := &clock.Instant{}
	display := sim.NewDisplay(panel, instant, 1)
	result, err := tuning.Tune(t.Context(), tuning.Bench{
		Controls: display.Controls(),
		Clock:    instant,
		Read: func(ctx context.Context, rgb colour.RGB, wait time.Duration) (colour.XYZ, error) {
			display.Drive(rgb, 0)
			_ = instant.Sleep(ctx, wait)
			return display.Sense(ctx, 1200*time.Millisecond)
		},
	}, goal)
	testenv.Must(t, err)
	return result, panel, instant.Now().Sub(time.Time{})
}

// judge returns the luminance that is left at the goal's white, its share of the panel's own at that backlight, and the
// most light that curves must take from a channel.
func judge(t *testing.T, panel sim.Panel, goal tuning.Goal) (luminance, contrast, excess float64) {
	native := fixture.Light(t, panel.Name)
	toChannels, err := tuning.ChannelsOf(func(rgb colour.RGB) (colour.XYZ, error) {
		return panel.Monitor.Backlit(native(rgb).Sub(native(colour.RGB{}))), nil
	})
	testenv.Must(t, err)
	aim := toChannels.Apply(goal.White.XYZ(1))
	shares := func(white colour.XYZ) []float64 {
		light := toChannels.Apply(white)
		return []float64{light[0] / aim[0], light[1] / aim[1], light[2] / aim[2]}
	}
	now := shares(panel.Emit(colour.Grey(1), 0))
	luminance = slices.Min(now)
	return luminance, luminance / slices.Min(shares(panel.Monitor.Backlit(native(colour.Grey(1))))),
		slices.Max(now) / luminance
}

func TestSeededMonitorsReachTheGoalWithFewWrites(t *testing.T) {
	var writes int
	var longest time.Duration
	least := 1.0
	for seed := range uint64(200) {
		monitor := sim.RandomMonitor(seed)
		result, panel, took := tune(t, "lcd", monitor, d65At100)
		luminance, contrast, excess := judge(t, panel, d65At100)
		contrast *= min(100/luminance, 1) // the curves take off the rest
		clips := testenv.Near(panel.Emit(colour.Grey(253.0/255), 0), panel.Emit(colour.Grey(1), 0), 0.5)
		if luminance < 98 || contrast < 0.95 || excess > 1.05 || clips || result.Notes != nil ||
			len(monitor.Written()) >= 30 || took > 90*time.Second {
			t.Errorf("seed %d: %.1f cd/m², %.3f of the contrast, an excess of %.3f, clipping %v, after %x in %v: %+v",
				seed, luminance, contrast, excess, clips, monitor.Written(), took, result)
		}
		writes, longest, least = max(writes, len(monitor.Written())), max(longest, took), min(least, contrast)
	}
	t.Logf("at most %d writes and %v, with at least %.3f of the contrast", writes, longest, least)
}

func TestAControlThatDoesNotWorkIsNamedAndPutBack(t *testing.T) {
	named := map[ddcci.Fault]string{
		ddcci.IgnoresGains:      "red gain is locked, or ignores",
		ddcci.GainsHaveNoEffect: "blue gain reads back changed, but the light does not follow",
		ddcci.RevertsBrightness: "brightness goes back by itself",
		ddcci.LockedBrightness:  "brightness is locked",
		ddcci.ActsOnlyOnSave:    "brightness reads back changed",
		ddcci.RepeatsForUnknown: "contrast is locked, or ignores",
	}
	for _, fault := range ddcci.Faults() {
		for seed := range uint64(10) {
			var missing []platform.Control
			want := named[fault]
			if strings.Contains(string(fault), "unknown") {
				missing = []platform.Control{platform.Contrast}
				want = "the contrast"
			}
			monitor := sim.RandomMonitor(seed, missing...)
			monitor.Fault = fault
			before := monitor.Acting(platform.Brightness)
			result, panel, _ := tune(t, "lcd", monitor, d65At100)
			notes := strings.Join(result.Notes, "\n")
			if !strings.Contains(notes, want) || want == "" && notes != "" || len(monitor.Written()) >= 30 {
				t.Errorf("%s, seed %d: after %x the notes are %q", fault, seed, monitor.Written(), notes)
			}
			testenv.Must(t, ddcci.New(monitor, &clock.Instant{}).Save(t.Context()))
			if luminance, _, _ := judge(t, panel, d65At100); !strings.Contains(want, "brightness") && luminance < 98 ||
				strings.Contains(want, "brightness") && monitor.Acting(platform.Brightness) != before {
				t.Errorf("%s, seed %d: %.1f cd/m² at %+v", fault, seed, luminance, result.Settings)
			}
		}
	}
}

func TestWhatTheGoalLeavesOpenIsNotTouched(t *testing.T) {
	for goal, untouched := range map[tuning.Goal][]platform.Control{
		{Luminance: 120}:        {platform.Preset, platform.Red, platform.Green, platform.Blue},
		{White: d65At100.White}: {platform.Brightness},
	} {
		monitor := sim.NewMonitor()
		tune(t, "oled", monitor, goal)
		for _, control := range untouched {
			if slices.Contains(monitor.Written(), ddcci.Codes[control]) {
				t.Errorf("for %+v the %s was written", goal, control)
			}
		}
	}
}
