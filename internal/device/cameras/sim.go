package cameras

import (
	"context"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/sim"
)

func findSimulated(kind string, s settings.Capture) (*Source, error) {
	booth, err := sim.NewBooth(kind)
	if err != nil {
		return nil, usage.InField("camera", usage.Mark(err))
	}
	var camera *sim.Camera
	source := &Source{Frames: videoFrames, CheapFrames: true}
	source.open = func(ctx context.Context) (drivers.Camera, error) {
		camera = sim.NewCamera(booth)
		return startV4L2(ctx, camera, s.Format)
	}
	source.setScene = func(target *capture.Target, light *capture.Light) {
		booth.Layout = target.Layout
		booth.Surfaces = reflectances(target)
		if light != nil {
			booth.Light = light.Spectrum
		}
	}
	source.respond = func(action device.Action) {
		scenes := map[device.Action]sim.Scene{device.CoverLens: sim.LensCap, device.ShowGreyCard: sim.GreyCard}
		camera.Show(scenes[action])
	}
	return source, nil
}

// reflectances returns the chart's own if its reference has them, and otherwise pigments of its colours.
func reflectances(target *capture.Target) (spectra []spectral.Spectrum) {
	toD50 := colour.Bradford(target.White, colour.D50())
	for i, surface := range target.Surfaces {
		lab := colour.Lab{50, 0, 0}
		switch nominal := target.Layout.Patches[i].Lab; {
		case surface.Spectrum != nil:
			spectra = append(spectra, *surface.Spectrum)
			continue
		case surface.Known():
			lab = colour.XYZ(toD50.Apply(surface.XYZ)).Lab(colour.D50())
		case nominal != nil:
			lab = *nominal
		}
		spectra = append(spectra, sim.Pigment(lab, i))
	}
	return spectra
}
