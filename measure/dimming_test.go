package measure_test

import (
	"context"
	"math"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
)

func (b *bench) wantUndimmedWhite() {
	b.t.Helper()
	_, results := b.results()
	got := results.Patches[len(results.Patches)-1].XYZ.Y()
	if want := b.truth(colour.Grey(1), gridOptions(2).Layout).Y(); math.Abs(got/want-1) > 0.01 {
		b.t.Errorf("white is recorded as %.1f cd/m², and is %.1f; notes: %q", got, want, b.notes)
	}
}

func TestStaticDimmingSwitchesInsertionOn(t *testing.T) {
	const s = time.Second
	for name, d := range map[string]*dimmer{
		"fades":            {onset: 20 * s, threshold: 0.12, rate: 0.003, floor: 0.6},
		"creeps":           {onset: 10 * s, threshold: 0.12, rate: 0.0005, floor: 0.6},
		"drops":            {onset: 12 * s, threshold: 0.2, rate: 10, floor: 0.5},
		"is slow to reset": {onset: 20 * s, reset: 5 * s, threshold: 0.12, rate: 0.01, floor: 0.6},
	} {
		bubble(t, name, func(t *testing.T) {
			b := newBench(t, "oled", fault{kind: killed, start: 62 * s})
			b.dimmer = d
			b.succeeds(gridOptions(5), 0.25)
			b.wantUndimmedWhite()
			b.wantWarnings(measure.StaticDimming)
		})
	}
}

func TestAWarmUpDoesNotLeaveTheDisplayDimmed(t *testing.T) {
	bubble(t, "oled", func(t *testing.T) {
		b := newBench(t, "oled")
		b.dimmer = &dimmer{onset: 45 * time.Second, reset: 2 * time.Second, threshold: 0.12, rate: 0.003, floor: 0.6}
		options := gridOptions(2)
		options.WarmUp = 10 * time.Minute
		b.succeeds(options, 0.25)
		b.wantUndimmedWhite()
	})
}

func TestStaticDimmingWithAMeterThatIsSlowOnBlack(t *testing.T) {
	bubble(t, "oled", func(t *testing.T) {
		b := newBench(t, "oled")
		b.dimmer = &dimmer{onset: 20 * time.Second, threshold: 0.12, rate: 0.003, floor: 0.6}
		b.meter = slowOnBlack{b}
		b.succeeds(gridOptions(4), 0.25)
		b.wantUndimmedWhite()
		b.wantWarnings(measure.StaticDimming)
	})
}

func TestDimmingThatNoFieldUndoesIsNamed(t *testing.T) {
	bubble(t, "slowly", func(t *testing.T) {
		b := newBench(t, "oled")
		b.dimmer = &dimmer{onset: 10 * time.Second, threshold: 2, rate: 0.0015, floor: 0.6}
		testenv.Must(t, b.measure(gridOptions(4)))
		b.wantWarnings(measure.StaticDimming)
	})
	bubble(t, "at once", func(t *testing.T) {
		b := newBench(t, "oled")
		b.dimmer = &dimmer{onset: 20 * time.Second, threshold: 2, rate: 10, floor: 0.6}
		testenv.WantError(t, b.measure(gridOptions(4)), "the display has dimmed itself")
	})
}

func TestAnExtraDelayOutwaitsALateChange(t *testing.T) {
	bubble(t, "every frame is first shown too dark", func(t *testing.T) {
		b := newBench(t, "lcd")
		b.sensor = func(ctx context.Context, exposure time.Duration) (colour.XYZ, error) {
			b.mutex.Lock()
			early := time.Since(b.lastShown) < 1200*ms
			b.mutex.Unlock()
			light, err := b.sense(ctx, exposure)
			if early && light.Y() > 2 && light.Y() < 100 {
				light = light.Scale(0.9)
			}
			return light, err
		}
		options := gridOptions(3)
		options.ExtraDelay = 1500 * ms
		b.succeeds(options, 0.15)
		b.wantWarnings()
	})
}

// slowOnBlack is a colorimeter that waits for light before it reads none.
type slowOnBlack struct{ *bench }

func (slowOnBlack) Identity() drivers.Identity { return drivers.Identity{Model: "colorimeter"} }

func (m slowOnBlack) Read(ctx context.Context) (drivers.Reading, error) {
	xyz, err := m.sense(ctx, 200*ms)
	if err == nil && xyz.Y() < 0.01 {
		return drivers.Reading{}, clock.Real{}.Sleep(ctx, 22*time.Second)
	}
	return drivers.Reading{XYZ: xyz}, err
}
