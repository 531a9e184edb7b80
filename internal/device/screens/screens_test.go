package screens_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/device/screens"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestFindBlamesTheRightField(t *testing.T) {
	for _, c := range []struct {
		name  string
		bits  int
		field string
	}{
		{"", 0, "screen"}, {"x12", 0, "screen"}, {"pgenerator", 0, "screen"}, {"x11", 10, "bits"},
		{"resolve", 12, "bits"},
	} {
		_, err := screens.Find(c.name, c.bits)
		testenv.WantFields(t, err, c.field)
	}
	_, err := screens.Find("pgenerator:host", 10)
	testenv.Must(t, err)
}

func TestASimulatedMeterSeesOnlyASimulatedScreen(t *testing.T) {
	for meterName, screenName := range map[string]string{"sim": "x11", "i1d3": "sim"} {
		meter, err := meters.Find(settings.Meter{Name: meterName}, meters.Options{})
		testenv.Must(t, err)
		screen, err := screens.Find(screenName, 0)
		testenv.Must(t, err)
		testenv.WantFields(t, screen.Face(meter), "screen")
	}
}

func TestARowReachesHelpErrorsAndTheListOfDevices(t *testing.T) {
	t.Setenv("DISPLAY", "")
	unregister := screens.Register(fixture.NewCard(nil).Backend("card"))
	_, err := screens.Find("unknown", 0)
	testenv.WantError(t, err, "card[:OUTPUT]")
	listed := slices.ContainsFunc(screens.List(t.Context()), func(d device.Device) bool {
		return d.Name == "card:CARD-1"
	})
	if !listed || !strings.HasSuffix(screens.InstallUsage(), " or card[:OUTPUT]") {
		t.Errorf("listed is %v, and installing is on %s", listed, screens.InstallUsage())
	}
	unregister()
	_, err = screens.Find("card", 0)
	testenv.WantFields(t, err, "screen")
}
