package screens

import (
	"context"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/patterns"
)

var simBackend = Backend{
	Scheme:    device.Sim,
	Usage:     device.Sim,
	Simulated: true,
	Open:      func(_ context.Context, o Options) (patterns.Screen, error) { return o.Panel, nil },
	Output: func(_ context.Context, o Options) (platform.Output, error) {
		name := device.Name{Scheme: device.Sim, Argument: o.Panel.Display.Panel.Name}
		return &platform.LUTOutput{Name: name.String(), Method: device.Sim, LUT: o.Panel}, nil
	},
	Controls: func(o Options, _ string) (platform.Controls, error) { return o.Panel.Display.Controls(), nil },
	Volatile: true,
}
