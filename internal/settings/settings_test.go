package settings_test

import (
	"encoding/json"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func TestParsingReportsEveryBadField(t *testing.T) {
	s := settings.DefaultDisplay()
	s.Layout = patterns.Layout{Area: 0, X: 2, Background: -1}
	s.Rest = -time.Second
	s.Timeout = 0
	s.Calibration.TargetSpec = calibration.TargetSpec{White: "pink", Luminance: -5, Tone: "gamma:9", Ambient: 1}
	s.Calibration.Tolerance = calibration.Tolerance{Preset: "lax", Limits: calibration.Limits{"gray": 1}}
	_, err := s.Parse()
	testenv.WantFields(t, err,
		"size", "position", "background", "rest", "timeout", "white", "luminance", "tone", "ambient", "tolerance",
		"limits")
}

func TestParsingGivesTheTargetAndItsLimits(t *testing.T) {
	s := settings.DefaultDisplay()
	s.Calibration.Tone = "gsdf"
	s.Calibration = s.Calibration.WithDefaultTarget()
	parsed, err := s.Parse()
	testenv.Must(t, err)
	if white, _ := parsed.Target.WhiteAt(1); !testenv.Near(white, colour.D65(), 1e-9) ||
		parsed.Limits["contrast"] != 10 {
		t.Errorf("got the white %v and the limits %v", white, parsed.Limits)
	}
}

func TestPatchSets(t *testing.T) {
	s := settings.DefaultDisplay()
	for patches, want := range map[string]int{"grid:3": 27, "ramps:5": 17, "list.ti1": 0} {
		s.Patches = patches
		set, err := s.ParsePatches()
		if err != nil || len(set.List) != want || (set.File != "") != (want == 0) {
			t.Errorf("%s: got %+v, %v", patches, set, err)
		}
	}
	for _, s.Patches = range []string{"grid", "grid:1", "grid:47", "ramps:2", "ramps:x"} {
		_, err := s.ParsePatches()
		testenv.WantFields(t, err, "patches")
	}
	s.Patches = settings.AutoPatches
	s.StopDeltaE = math.NaN()
	_, err := s.ParsePatches()
	testenv.WantFields(t, err, "stop_delta_e")
}

func TestRefresh(t *testing.T) {
	for text, want := range map[string]settings.Refresh{
		"":        {Mode: settings.RefreshDefault},
		"off":     {Mode: settings.RefreshOff},
		"59,94Hz": {Mode: settings.RefreshFixed, Hz: 59.94},
	} {
		if got, err := (settings.Meter{Refresh: text}).ParseRefresh(); got != want || err != nil {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
	_, err := settings.Meter{Refresh: "6000"}.ParseRefresh()
	testenv.WantFields(t, err, "refresh")
}

func TestResumingKeepsTheRunsSettingsButForWhatHasMoved(t *testing.T) {
	stored := settings.Display{Screen: "x11", Patches: "grid:9", Out: "/old"}
	stored.Meter = settings.Meter{Name: "klein:/dev/ttyUSB0", Correction: "/a.ccmx"}
	given := settings.DefaultDisplay()
	given.Name = "klein:/dev/ttyUSB1"
	given.WarmUp.UntilStable = true
	want := stored
	want.Name = given.Name
	want.WarmUp = given.WarmUp
	want.Timeout = given.Timeout
	if got := given.Resuming(stored); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestStoredSettingsKeepTheirKeys(t *testing.T) {
	const display = `{"meter": "sim", "refresh": "off", "screen": "x11", "patches": "auto", "out": "/o", "target": 0.2,
		"max_patches": 50, "rest_ns": 5, "goal": {"white": "D50", "tolerance": {"preset": "video"}, "via": ["kde"]}}`
	var d settings.Display
	testenv.Must(t, json.Unmarshal([]byte(display), &d))
	encoded, err := d.Encode()
	testenv.Must(t, err)
	testenv.WantAllOf(t, encoded, []byte(display))

	const booth = `{"camera": "sim", "chart": "it8.7/2", "meter": "i1d3", "patience_ns": 7, "dark": ["ask"]}`
	var c settings.Capture
	testenv.Must(t, json.Unmarshal([]byte(booth), &c))
	encoded, err = json.Marshal(c)
	testenv.Must(t, err)
	testenv.WantAllOf(t, encoded, []byte(booth))
}

func TestChartsReportEveryBadField(t *testing.T) {
	_, _, err := settings.Chart{Name: "macbeth", Illuminant: "candle", Model: "tps", AnyExposure: true}.Parse()
	testenv.WantFields(t, err, "chart", "illuminant", "model")
	_, _, err = settings.Chart{
		Name:      "colorchecker24",
		Reference: "2015",
		Picture:   picture.Options{Bayer: "RGB"},
	}.Parse()
	testenv.WantFields(t, err, "reference", "bayer")
}
