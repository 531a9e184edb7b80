package screens

import (
	"cmp"
	"context"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/wayland"
	"github.com/tristim/tristim/internal/platform/wlsession"
	"github.com/tristim/tristim/patterns"
)

const waylandScheme = "wayland"

var waylandBackend = Backend{
	Scheme: waylandScheme,
	Usage:  waylandScheme + "[:OUTPUT]",
	Open: func(ctx context.Context, o Options) (patterns.Screen, error) {
		return wlsession.Cover(ctx, o.Session, o.Argument, o.Notes)
	},
	List: listWayland,
	Output: func(ctx context.Context, o Options) (platform.Output, error) {
		return wlsession.Open(ctx, o.Session, o.Argument)
	},
	Controls:  localControls,
	Watch:     wlsession.Watch,
	InSession: wayland.InSession,
}

func listWayland(ctx context.Context) (found []device.Device) {
	if !wayland.InSession() {
		return nil
	}
	conn, err := wayland.Connect(ctx, "")
	var outputs []wayland.Output
	if err == nil {
		defer conn.Close()
		outputs, err = conn.Outputs(ctx)
	}
	if err != nil {
		return []device.Device{
			{Kind: device.Screen, Name: waylandScheme, Description: "the Wayland desktop", Problem: err.Error()},
		}
	}
	for _, o := range outputs {
		found = append(found, device.Device{
			Kind:        device.Screen,
			Name:        device.Name{Scheme: waylandScheme, Argument: o.ID}.String(),
			Description: cmp.Or(o.Model, "a display") + " on " + o.Name,
		})
	}
	return found
}

// yieldingToWayland returns the row of X11 as it must be in a Wayland session, where the X server is XWayland. That
// shows patches, but its video LUT does nothing, so it is not listed or kept calibrated.
func yieldingToWayland(x11 Backend) Backend {
	row := x11
	row.InSession = func() bool { return x11.InSession() && !wayland.InSession() }
	row.List = func(ctx context.Context) []device.Device {
		if wayland.InSession() {
			return nil
		}
		return x11.List(ctx)
	}
	row.Open = func(ctx context.Context, o Options) (patterns.Screen, error) {
		if wayland.InSession() {
			o.Notes("this is a Wayland session, in which curves do nothing on the screen x11 and the desktop may " +
				"change its patches; use the screen wayland")
		}
		return x11.Open(ctx, o)
	}
	return row
}
