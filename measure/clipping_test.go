package measure_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
)

func TestEachChannelsClipPointIsFound(t *testing.T) {
	for _, c := range []struct {
		panel  string
		codes  colour.RGB
		curves *tone.Curves
	}{
		{"lcd", colour.RGB{243, 250, 255}, nil},
		{"oled", colour.RGB{255, 253, 255}, nil},
		{"dlp", colour.RGB{236, 247, 228}, nil},
		{"projector", colour.RGB{240, 240, 240}, nil},
		{"lcd", colour.RGB{205, 255, 232}, &tone.Curves{{0, 0.9}, {0, 1}, {0, 0.6, 1}}},
	} {
		bubble(t, fmt.Sprint(c.panel, c.codes), func(t *testing.T) {
			b := newBench(t, c.panel)
			b.cable = clipping(c.codes)
			b.curves = c.curves
			options := gridOptions(2)
			options.Calibrated = c.curves != nil
			testenv.Must(t, b.measure(options))
			b.wantWarnings(measure.ClippedWhite)
			_, results := b.results()
			for k, top := range results.Top {
				if got := math.Round(255 * top); got > c.codes[k] || got < c.codes[k]-2 {
					t.Errorf("channel %d clips at %v, and %v was found", k, c.codes[k], got)
				}
			}
		})
	}
}

func TestCurvesBelowTheClipPointsDrawNoWarning(t *testing.T) {
	bubble(t, "lcd", func(t *testing.T) {
		b := newBench(t, "lcd")
		b.cable = clipping(colour.RGB{243, 250, 255})
		b.curves = &tone.Curves{{0, 243.0 / 255}, {0, 250.0 / 255}, {0, 1}}
		options := gridOptions(2)
		options.Calibrated = true
		testenv.Must(t, b.measure(options))
		b.wantWarnings()
	})
}
