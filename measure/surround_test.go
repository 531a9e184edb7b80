package measure_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/patterns"
)

func TestADynamicBacklightIsNamedAndHeldStill(t *testing.T) {
	for name, light := range map[string]*backlight{
		"follows the peak": {wanted: peakDimming(0.45)},
		"slow iris":        {wanted: iris(0.4, 0.5), lag: time.Second},
	} {
		bubble(t, name, func(t *testing.T) {
			b := newBench(t, "lcd", fault{kind: killed, start: 34 * time.Second})
			b.backlight = light
			b.succeeds(gridOptions(3), 0.2)
			// The slow iris also slows the run, which is named too.
			_, results := b.results()
			if !results.WhiteSurround || results.Warnings[0].Kind != measure.DynamicBacklight {
				t.Errorf("the surround was not white, or the warnings are %q", results.Warnings)
			}
		})
	}
}

func TestABacklightThatCannotBeHeldStillIsNamed(t *testing.T) {
	for phrase, wanted := range map[string]func(picture) float64{
		"follows the patch":              localDimming(0.3, 0),
		"a dark grey is":                 func(p picture) float64 { return min(0.5+1.5*max(p.patch, p.around), 1) },
		"tone curve follows the picture": func(p picture) float64 { return 1 - 0.3*p.around*(1-p.patch) },
	} {
		bubble(t, phrase, func(t *testing.T) {
			b := newBench(t, "lcd")
			b.backlight = &backlight{wanted: wanted}
			testenv.Must(t, b.measure(gridOptions(2)))
			if !slices.Contains(b.warnings(), measure.DynamicBacklight) || !b.noted(phrase) {
				t.Errorf("warnings %q, notes %q", b.warnings(), b.notes)
			}
		})
	}
}

func TestFlareIsNamedAndKeptOutOfThePatches(t *testing.T) {
	bubble(t, "a projector in a white room", func(t *testing.T) {
		b := newBench(t, "projector")
		b.sensor = func(ctx context.Context, exposure time.Duration) (colour.XYZ, error) {
			light, err := b.sense(ctx, exposure)
			b.mutex.Lock()
			defer b.mutex.Unlock()
			if n := len(b.frames); n > 0 && b.frames[n-1].Background[0] == 255 {
				light = light.Add(colour.D65().Scale(0.6 / colour.D65().Y()))
			}
			return light, err
		}
		b.succeeds(gridOptions(2), 0.2)
		b.wantWarnings(measure.DynamicBacklight)
	})
}

func TestARunTakesOverWhatTheOneBeforeItLearnt(t *testing.T) {
	bubble(t, "white surround", func(t *testing.T) {
		b := newBench(t, "lcd")
		b.backlight = &backlight{wanted: peakDimming(0.45)}
		options := gridOptions(2)
		testenv.Must(t, b.measure(options))
		options.Follows, _ = b.results()
		b.run, b.frames = 0, nil
		b.succeeds(options, 0.2)
		b.wantWarnings(measure.DynamicBacklight)
		if slices.ContainsFunc(b.frames, func(f patterns.Frame) bool {
			return f.Patch != f.Background && f.Background[0] < 255
		}) {
			t.Error("a patch was shown without the white surround")
		}
	})
}

func TestABlankedScreenDoesNotHideLocalDimming(t *testing.T) {
	step := time.Duration(testenv.Thorough(1000, 250)) * time.Millisecond
	for start := 5 * time.Second; start < 11*time.Second; start += step {
		bubble(t, start.String(), func(t *testing.T) {
			b := newBench(t, "oled", fault{kind: blanked, start: start, lasts: 7 * time.Second})
			b.backlight = &backlight{wanted: localDimming(0.4, 0.5)}
			testenv.Must(t, b.measure(gridOptions(2)))
			if !slices.Contains(b.warnings(), measure.DynamicBacklight) {
				t.Errorf("warnings %q, notes %q", b.warnings(), b.notes)
			}
		})
	}
}
