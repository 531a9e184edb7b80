package measure_test

import (
	"context"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
)

func TestASlowRunSaysWhy(t *testing.T) {
	for cause, slow := range map[string]func(*bench, *measure.Options){
		"the screen takes 4.0 s": func(b *bench, _ *measure.Options) { b.showTakes = 4 * time.Second },
		"to settle":              func(b *bench, _ *measure.Options) { b.display.Panel.Delay = 2500 * ms },
		"the meter is noisy": func(b *bench, _ *measure.Options) {
			random := rand.New(rand.NewPCG(1, 0))
			b.sensor = func(ctx context.Context, exposure time.Duration) (colour.XYZ, error) {
				light, err := b.sense(ctx, 2*exposure)
				return light.Scale(1 + 0.008*random.NormFloat64()), err
			}
		},
		"on rests": func(_ *bench, o *measure.Options) { o.Rest, o.RestEvery = 5*time.Second, ms },
	} {
		bubble(t, cause, func(t *testing.T) {
			b := newBench(t, "lcd")
			options := gridOptions(3)
			slow(b, &options)
			testenv.Must(t, b.measure(options))
			b.wantWarnings(measure.SlowRun)
			if !b.noted(cause) {
				t.Errorf("notes %q", b.notes)
			}
		})
	}
}
