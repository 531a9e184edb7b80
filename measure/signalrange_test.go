package measure_test

import (
	"context"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
)

// becomeIdeal replaces the bench's panel with a grey one of exactly that tone curve and contrast.
func (b *bench) becomeIdeal(curve func(float64) float64, contrast float64) {
	b.sensor = func(ctx context.Context, exposure time.Duration) (colour.XYZ, error) {
		b.mutex.Lock()
		var signal colour.RGB
		if n := len(b.frames); n > 0 {
			signal, _ = b.signal(b.frames[n-1], b.curves)
		}
		b.mutex.Unlock()
		for c, v := range signal {
			signal[c] = curve(v) + 1/contrast
		}
		white := colour.D65().Chromaticity().XYZ(120)
		return colour.SRGB().Matrix(white).Apply(signal), clock.Real{}.Sleep(ctx, exposure)
	}
}

func power(gamma float64) func(float64) float64 {
	return func(v float64) float64 { return math.Pow(v, gamma) }
}

func TestARaisedBlackIsFoundAtAnyGammaAndOnlyThen(t *testing.T) {
	lightness := func(v float64) float64 { return colour.Luminance(100 * v) }
	for _, c := range []struct {
		name     string
		curve    func(float64) float64
		contrast float64
	}{
		{"1.6", power(1.6), 300}, {"2.0", power(2), 1000}, {"2.4", power(2.4), math.Inf(1)}, {"2.8", power(2.8), 5000},
		{"sRGB", tone.SRGB, 400}, {"L*", lightness, 400},
		{"BT.1886", func(v float64) float64 { return tone.BT1886(v, 1.0/2000) }, math.Inf(1)},
	} {
		for _, raised := range []bool{false, true} {
			bubble(t, fmt.Sprint(c.name, " ", raised), func(t *testing.T) {
				b := newBench(t, "lcd")
				b.becomeIdeal(c.curve, c.contrast)
				var want []measure.WarningKind
				if raised {
					b.cable = videoLevels
					want = append(want, measure.SignalRange)
				}
				testenv.Must(t, b.measure(gridOptions(2)))
				b.wantWarnings(want...)
			})
		}
	}
}

func TestTheRangeIsJudgedThroughLoadedCurves(t *testing.T) {
	for name, c := range map[string]struct {
		curve  func(float64) float64
		raised bool
	}{
		"curves hide a raised black":  {func(v float64) float64 { return 0.9 * math.Pow(v, 1.2) }, true},
		"curves imitate a raised one": {func(v float64) float64 { return math.Pow(v, 0.8) }, false},
	} {
		bubble(t, name, func(t *testing.T) {
			b := newBench(t, "lcd")
			b.becomeIdeal(power(2.4), 400)
			curve := tone.Sample(256, c.curve)
			b.curves = &tone.Curves{curve, curve, curve}
			var want []measure.WarningKind
			if c.raised {
				b.cable = videoLevels
				want = append(want, measure.SignalRange)
			}
			options := gridOptions(2)
			options.Calibrated = true
			testenv.Must(t, b.measure(options))
			b.wantWarnings(want...)
		})
	}
}
