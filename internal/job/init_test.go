package job

import (
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/device"
)

func TestInitSaysWhyItsDisplayIsSimulated(t *testing.T) {
	meter := device.Device{Kind: device.Meter, Name: "i1d3"}
	screen := device.Device{Kind: device.Screen, Name: "x11"}
	locked := device.Device{Kind: device.Meter, Name: "i1d3", Problem: "no permission"}
	for want, devices := range map[string][]device.Device{
		"No usable meter or screen was found": nil,
		"No usable meter was found":           {locked, screen},
		"No usable screen was found":          {meter},
	} {
		if got := SimulationNotice(devices); !strings.HasPrefix(got, want) || !strings.Contains(got, "SIMULATED") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if got := SimulationNotice([]device.Device{meter, screen}); got != "" {
		t.Errorf("real devices give %q", got)
	}
}

func TestInitSuggestsControlsOnlyWhereTheMonitorAnswers(t *testing.T) {
	for _, controls := range [][]string{nil, {"brightness"}} {
		var text strings.Builder
		err := WriteConfig(&text, []device.Device{
			{Kind: device.Meter, Name: "i1d3"}, {Kind: device.Screen, Name: "x11", Controls: controls},
		})
		if err != nil || strings.Contains(text.String(), `# controls = "auto"`) != (controls != nil) {
			t.Errorf("with %v: %v\n%s", controls, err, text.String())
		}
	}
}
