package meters

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/format/ccxx"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestSpotreadNeverOpensAnotherInstrument(t *testing.T) {
	const (
		colorimeter  = "'/dev/bus/usb/001/002 (X-Rite i1 DisplayPro, ColorMunki Display)'"
		spectrometer = "'/dev/bus/usb/001/003 (X-Rite i1 Pro 2)'"
		spyder       = "'/dev/bus/usb/001/004 (ColorVision Spyder2)' !! Disabled - no firmware !!"
		port         = "'/dev/ttyS0'"
	)
	for _, c := range []struct {
		entries                       []string
		number, before, want, failure string
	}{
		{entries: []string{port, spectrometer}, want: "2"},
		{entries: []string{port}, want: "1"},
		{entries: []string{colorimeter, spectrometer}, number: "2", want: "2"},
		{
			entries: []string{colorimeter, spectrometer},
			failure: "spotread:2 for /dev/bus/usb/001/003 (X-Rite i1 Pro 2)",
		},
		{entries: []string{colorimeter, spectrometer}, number: "1", before: "X-Rite i1 Pro 2", want: "2"},
		{entries: []string{colorimeter}, number: "1", before: "X-Rite i1 Pro 2", failure: "not connected"},
		{entries: []string{spyder}, failure: "oeminst"},
		{failure: "plug it in"},
	} {
		text := " -c listno   Set instrument port from the following list (default 1)\n"
		for i, entry := range c.entries {
			text += "    " + string(rune('1'+i)) + " = " + entry + "\r\n"
		}
		got, err := chooseSpotreadPort(parseSpotreadPorts(text+" -t   Use transmission\n"), c.number, c.before)
		if c.failure != "" {
			testenv.WantError(t, err, c.failure)
		} else if err != nil || got.number != c.want {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}

func TestSpotreadGetsNoCorrectionFromTheEnvironment(t *testing.T) {
	t.Setenv("ARGYLL_COLMTER_COR_MATRIX", "half.ccmx")
	t.Setenv("ARGYLL_COLMTER_CAL_SPEC_SET", "oled.ccss")
	if environment := strings.Join(spotreadEnvironment(), "\n"); strings.Contains(environment, "COLMTER") {
		t.Error("a correction is passed on")
	}
}

func TestSpotreadsArguments(t *testing.T) {
	s := &Source{settings: settings.Meter{Correction: "/lab/oled.ccss"}}
	if got := s.spotreadArguments("2"); !slices.Equal(got, []string{"-c", "2", "-v", "-e", "-x", "-N"}) {
		t.Error(got)
	}
	s.renewCalibration = true
	s.correction = &ccxx.Correction{Spectra: make([]spectral.Spectrum, 3)}
	if got := s.spotreadArguments("2"); !slices.Equal(got, []string{
		"-c", "2", "-v", "-e", "-x", "-X", "/lab/oled.ccss",
	}) {
		t.Error(got)
	}
}

func TestHowLongACalibrationLasts(t *testing.T) {
	for instrument, minutes := range map[string]time.Duration{
		"GretagMacbeth i1 Pro": 30, "X-Rite i1 Pro 2": 60, "X-Rite i1 Pro 3": 60, "X-Rite ColorMunki": 60,
		"Datacolor SpyderX": 30, "Datacolor SpyderX2": 0, "X-Rite i1 DisplayPro, ColorMunki Display": 0,
		"X-Rite ColorMunki Smile": 0, "Klein K-10": 0,
	} {
		if got := calibrationLifetime(instrument); got != minutes*time.Minute {
			t.Errorf("%s: %v", instrument, got)
		}
	}
}
