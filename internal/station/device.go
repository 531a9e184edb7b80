package station

import (
	"context"
	"slices"

	"github.com/tristim/tristim/internal/device/meters"
)

// Device is a meter, a camera or a screen that has been found.
type Device struct {
	Kind string `json:"kind"` // meter, camera or screen
	// Name is what --meter, --camera or --screen takes.
	Name        string `json:"name"`
	Description string `json:"description"`
	// Problem says why the device cannot be used, and what to do about it.
	Problem string `json:"problem,omitempty"`
}

// SerialPorts lists those that a meter may be on.
func SerialPorts() []string { return meters.Ports() }

// Devices lists the meters, cameras and screens. It writes to no serial port but
// those given, on which it tries each serial meter's greeting.
func Devices(ctx context.Context, probe ...string) []Device {
	found := slices.DeleteFunc(meters.Discover(ctx), func(f meters.Found) bool {
		return slices.ContainsFunc(probe, f.IsOn)
	})
	devices := []Device{}
	for _, f := range append(found, meters.Probe(ctx, probe)...) {
		devices = append(devices, Device{"meter", f.Name, f.Description, f.Problem})
	}
	return append(append(devices, listCameras(ctx)...), listScreens(ctx)...)
}
