package screens

import (
	"cmp"
	"context"
	"os"

	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/xserver"
	"github.com/tristim/tristim/internal/platform/xsession"
	"github.com/tristim/tristim/patterns"
	"github.com/tristim/tristim/patterns/x11"
)

var x11Backend = Backend{
	Scheme: "x11",
	Usage:  "x11[:OUTPUT]",
	Open: func(ctx context.Context, o Options) (patterns.Screen, error) {
		return x11.Open(ctx, o.Session, o.Argument)
	},
	List: listX11,
	Output: func(ctx context.Context, o Options) (platform.Output, error) {
		return xsession.Open(ctx, o.Session, o.Argument)
	},
	Controls:  localControls,
	Watch:     xsession.Watch,
	InSession: func() bool { return os.Getenv("DISPLAY") != "" },
}

func listX11(ctx context.Context) (found []device.Device) {
	server, err := xserver.Connect(ctx, "")
	var outputs []xserver.Output
	if err == nil {
		defer server.Close()
		outputs, err = server.Outputs(ctx)
	}
	if err != nil {
		return []device.Device{{Kind: device.Screen, Name: "x11", Description: "the X display", Problem: err.Error()}}
	}
	for _, o := range outputs {
		description := cmp.Or(o.Model, "a display") + " on " + o.Name
		found = append(found, device.Device{Kind: device.Screen, Name: "x11:" + o.ID, Description: description})
	}
	return found
}
