package screens

import (
	"cmp"
	"context"
	"os"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/kms"
	"github.com/tristim/tristim/internal/platform/wayland"
	"github.com/tristim/tristim/patterns"
)

const drmScheme = "drm"

var drmBackend = Backend{
	Scheme: drmScheme,
	Usage:  drmScheme + "[:CONNECTOR]",
	Bare:   true,
	Open: func(ctx context.Context, o Options) (patterns.Screen, error) {
		screen, err := kms.Open(ctx, kmsOptions(o))
		if err != nil {
			return nil, err
		}
		return screen, nil
	},
	List: listDRM,
	Output: func(_ context.Context, o Options) (platform.Output, error) {
		output, err := kms.OpenOutput(kmsOptions(o))
		if err != nil {
			return nil, err
		}
		return output, nil
	},
	Controls:  localControls,
	Recover:   kms.Recover,
	Watch:     kms.Watch,
	InSession: onBareCard,
}

func kmsOptions(o Options) kms.Options {
	return kms.Options{
		Display:   o.Argument,
		Store:     o.Store,
		Borrow:    o.Borrow,
		AsFound:   o.AsFound,
		Interrupt: o.Interrupt,
		Notes:     o.Notes,
	}
}

func onBareCard() bool { return os.Getenv("DISPLAY") == "" && !wayland.InSession() && kms.Present() }

func listDRM(context.Context) (found []device.Device) {
	if !onBareCard() {
		return nil
	}
	displays, err := kms.Displays()
	if err != nil {
		found = append(found,
			device.Device{Kind: device.Screen, Name: drmScheme, Description: "a video card", Problem: err.Error()})
	}
	for _, d := range displays {
		screen := device.Device{
			Kind:        device.Screen,
			Name:        device.Name{Scheme: drmScheme, Argument: d.ID}.String(),
			Description: cmp.Or(d.Model, "a display") + " on " + d.Name,
		}
		if d.Held {
			screen.Problem = kms.ErrHeld.Error()
		}
		found = append(found, screen)
	}
	return found
}
