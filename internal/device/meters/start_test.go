package meters

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

func mustFind(t *testing.T, m settings.Meter, options Options) *Source {
	t.Helper()
	source, err := Find(m, options)
	testenv.Must(t, err)
	return source
}

// person carries out every request, and remembers what was asked.
type person struct{ asked []device.Action }

func (p *person) ask(_ context.Context, request device.Request) error {
	p.asked = append(p.asked, request.Action)
	return nil
}

func TestFindBlamesTheRightFields(t *testing.T) {
	for _, name := range []string{"", "eye", "jeti", "auto:1", "spotread:0", "sim:crt", "sim:lcd:eye"} {
		_, err := Find(settings.Meter{Name: name}, Options{})
		testenv.WantFields(t, err, "meter")
	}
	_, err := Find(settings.Meter{
		Name:        "spyderx",
		DisplayType: "plasma",
		Refresh:     "1",
		Correction:  "none.ccmx",
	}, Options{})
	testenv.WantFields(t, err, "display_type", "refresh", "correction")
	_, err = Find(settings.Meter{Name: "sim", Trace: testenv.WriteFile(t, "notes", "precious")}, Options{})
	testenv.WantFields(t, err, "trace")
	_, err = mustFind(t, settings.Meter{Name: "sim", Refresh: "60"}, Options{}).Open(t.Context())
	testenv.WantFields(t, err, "refresh")
}

func TestADarkCalibrationIsAskedForOnlyWhenItIsDue(t *testing.T) {
	db, err := store.Open(t.Context(), filepath.Join(t.TempDir(), "s.db"))
	testenv.Must(t, err)
	defer db.Close()
	// black starts a job some time from now, and reads the OLED's black, which is no light at all.
	black := func(later time.Duration, ask device.Ask) float64 {
		source := mustFind(t, settings.Meter{Name: "sim:oled:spyderx"}, Options{NotBefore: time.Now().Add(later)})
		meter, err := source.Start(t.Context(), db, ask)
		testenv.Must(t, err)
		testenv.Must(t, meter.Close())
		meter, err = source.Reopen(t.Context())
		testenv.Must(t, err)
		defer meter.Close()
		reading, err := measure.Spot(t.Context(), meter)
		testenv.Must(t, err)
		return reading.XYZ.Y()
	}
	if uncalibrated := black(0, nil); uncalibrated < 0.05 {
		t.Fatalf("with the factory's dark level, black is already %v", uncalibrated)
	}
	for _, c := range []struct {
		later time.Duration
		want  []device.Action
	}{
		{0, []device.Action{device.CoverLens, device.UncoverLens}},
		{10 * time.Minute, nil},
		{time.Hour, []device.Action{device.CoverLens, device.UncoverLens}},
	} {
		var p person
		if got := black(c.later, p.ask); math.Abs(got) > 0.02 || !slices.Equal(p.asked, c.want) {
			t.Errorf("after %v: black is %v, and the person was asked %v", c.later, got, p.asked)
		}
	}
	if unattended := black(50*time.Hour, nil); math.Abs(unattended) > 0.02 {
		t.Errorf("with nobody there the old calibration was not used: black is %v", unattended)
	}
}

func TestTheSelfTestPassesOnAnEmulator(t *testing.T) {
	source := mustFind(t, settings.Meter{Name: "sim:dlp:i1d3", Trace: filepath.Join(t.TempDir(), "trace")}, Options{})
	var p person
	var passed []string
	testenv.Must(t, source.SelfTest(t.Context(), nil, p.ask, func(f Finding) {
		if f.Status == StepPassed {
			passed = append(passed, f.Step)
		}
	}))
	if len(passed) != 7 || !slices.Equal(p.asked, []device.Action{device.FaceWhite, device.CoverLens}) {
		t.Errorf("%q passed, and the person was asked %v", passed, p.asked)
	}
}
