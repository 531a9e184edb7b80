package station

import (
	"context"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/measure/store"
)

func captureSetupFor(b *config.Booth) CaptureSetup {
	s := DefaultCaptureSetup()
	s.Camera, s.Chart, s.Reference, s.Illuminant, s.Meter = b.Camera, b.Chart, b.Reference, b.Illuminant, b.Meter
	s.Select, s.Dark, s.Flat, s.Frames, s.Model, s.AnyExposure = b.Select, b.Dark, b.Flat, b.Frames, b.Model, b.AnyExposure
	return s
}

// captureConfigured starts afresh even after an interruption, as a capture takes only moments.
func captureConfigured(ctx context.Context, db *store.Store, b *config.Booth, out string, attendant Job) (*fit.Result, error) {
	job := CaptureJob{CaptureSetup: captureSetupFor(b), Progress: attendant.Progress, Notes: attendant.Notes, Ask: attendant.Ask, Began: attendant.Began}
	job.Out = out
	return job.Run(ctx, db)
}

// checkBooth adds the keys one by one to a booth that is sound, so that each fault is put on its own line.
func checkBooth(b *config.Booth, report config.Reporter) {
	sound := config.Booth{Camera: "sim", Chart: "colorchecker24"}
	for _, step := range []struct {
		key string
		add func(*config.Booth)
	}{
		{"camera", func(to *config.Booth) { to.Camera = b.Camera }},
		{"chart", func(to *config.Booth) { to.Chart, to.Reference = b.Chart, b.Reference }},
		{"illuminant", func(to *config.Booth) { to.Illuminant = b.Illuminant }},
		{"meter", func(to *config.Booth) { to.Meter = b.Meter }},
		{"select", func(to *config.Booth) { to.Select = b.Select }},
		{"frames", func(to *config.Booth) { to.Frames = b.Frames }},
		{"model", func(to *config.Booth) { to.Model, to.AnyExposure = b.Model, b.AnyExposure }},
	} {
		trial := sound
		step.add(&trial)
		err := (&CaptureJob{CaptureSetup: captureSetupFor(&trial)}).Check()
		if report(err, step.key); err == nil {
			sound = trial
		}
	}
}
