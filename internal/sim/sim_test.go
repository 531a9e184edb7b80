package sim_test

import (
	"math"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestPanelsRiseFromBlackToWhiteAndTheirSpectraMatchTheirColours(t *testing.T) {
	for _, panel := range sim.Panels() {
		last := -1.0
		for code := 0; code <= 255; code += 5 {
			light := panel.Emit(colour.Grey(float64(code)/255), 0)
			if light.Y() <= last || !testenv.Near(panel.Spectrum(light).Emitted(), light, 1e-6) {
				t.Fatalf("%s at %d gives %v, with a spectrum of %v",
					panel.Name, code, light, panel.Spectrum(light).Emitted())
			}
			last = light.Y()
		}
	}
}

func TestADisplayLagsWarmsUpAndCanBeCapped(t *testing.T) {
	panel, err := sim.FindPanel("projector")
	testenv.Must(t, err)
	instant := &clock.Instant{Start: time.Now()}
	display := sim.NewDisplay(panel, instant, 1)
	white := panel.Emit(colour.Grey(1), 0).Y()
	shareAfter := func(wait time.Duration) float64 {
		testenv.Must(t, instant.Sleep(t.Context(), wait))
		light, err := display.Sense(t.Context(), 50*time.Millisecond)
		testenv.Must(t, err)
		return light.Y() / white
	}
	display.Drive(colour.Grey(1), 0)
	for _, c := range []struct {
		wait time.Duration
		want float64
	}{{0, 0.002}, {time.Second, 1 + panel.Cold.Y()}, {time.Hour, 1}} {
		if got := shareAfter(c.wait); math.Abs(got-c.want) > 0.002 {
			t.Errorf("after a further %v the light is %.4f of white, want %.4f", c.wait, got, c.want)
		}
	}
	display.Cap(true)
	if got := shareAfter(0); math.Abs(got) > 1e-4 {
		t.Errorf("with the cap on the light is %v of white", got)
	}
}

func TestAPigmentHasTheColourAskedFor(t *testing.T) {
	for seed, want := range []colour.Lab{{50, 0, 0}, {42, 51, 29}, {28, 15, -50}, {81, 4, 79}} {
		got := sim.Pigment(want, seed).Reflected(spectral.D50()).Lab(colour.D50().Scale(100))
		if colour.DeltaE2000(got, want) > 0.1 {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
