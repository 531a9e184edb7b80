package station

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"strings"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/platform/xserver"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/patterns"
	"github.com/tristim/tristim/patterns/pgenerator"
	"github.com/tristim/tristim/patterns/resolve"
	"github.com/tristim/tristim/patterns/web"
	"github.com/tristim/tristim/patterns/x11"
)

// screenOpener opens a screen, and tells the user what it needs of them.
type screenOpener func(ctx context.Context, tell func(string)) (patterns.Screen, error)

// findScreen opens nothing yet. Bits is the depth for a generator, or 0 for its own.
func findScreen(name string, bits int, meter meterSource) (screenOpener, error) {
	kind, argument, _ := strings.Cut(name, ":")
	open, known := map[string]screenOpener{
		"sim": func(context.Context, func(string)) (patterns.Screen, error) {
			return &sim.Screen{Display: meter.display}, nil
		},
		"x11": func(ctx context.Context, _ func(string)) (patterns.Screen, error) { return x11.Open(ctx, "", argument) },
		"web": func(ctx context.Context, tell func(string)) (patterns.Screen, error) {
			listener, err := listen(ctx, withPort(cmp.Or(argument, "127.0.0.1"), web.Port))
			if err != nil {
				return nil, err
			}
			screen, url := web.New(listener)
			tell("open " + url + " in a browser on the display")
			return screen, nil
		},
		"resolve": func(ctx context.Context, tell func(string)) (patterns.Screen, error) {
			listener, err := listen(ctx, withPort(argument, resolve.Port))
			if err != nil {
				return nil, err
			}
			tell(fmt.Sprintf("listening on %s; connect the generator to it", listener.Addr()))
			return resolve.New(listener, cmp.Or(bits, 10)), nil
		},
		"pgenerator": func(ctx context.Context, _ func(string)) (patterns.Screen, error) {
			return pgenerator.Open(ctx, withPort(argument, pgenerator.Port), bits)
		},
	}[kind]
	switch {
	case !known || kind == "pgenerator" && argument == "":
		return nil, usage.Errorf("%q names no screen; use --screen x11[:OUTPUT], web[:ADDRESS], resolve[:ADDRESS], pgenerator:HOST or sim", name)
	case (kind == "sim") != (meter.display != nil):
		return nil, usage.Errorf("the meter sim and the screen sim see only each other; use both, or put an emulated meter on a real X screen with tristim simulate")
	case bits != 0 && (bits != 8 && bits != 10 || kind != "resolve" && kind != "pgenerator"):
		return nil, usage.Errorf("--bits must be 8 or 10, and is for resolve and pgenerator; other screens have their own depth")
	}
	return open, nil
}

// listScreens finds the outputs of the X display. Other screens cannot be found, only named.
func listScreens(ctx context.Context) (screens []Device) {
	server, err := xserver.Connect(ctx, "")
	var outputs []xserver.Output
	if err == nil {
		defer server.Close()
		outputs, err = server.Outputs(ctx)
	}
	if err != nil {
		return []Device{{Kind: "screen", Name: "x11", Description: "the X display", Problem: err.Error()}}
	}
	for _, o := range outputs {
		screens = append(screens, Device{Kind: "screen", Name: "x11:" + o.ID, Description: cmp.Or(o.Model, "a display") + " on " + o.Name})
	}
	return screens
}

func withPort(address, port string) string {
	if _, _, err := net.SplitHostPort(address); err == nil {
		return address
	}
	return net.JoinHostPort(strings.Trim(address, "[]"), port)
}

func listen(ctx context.Context, address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen for the screen (%w); give another address, as HOST:PORT", err)
	}
	return listener, nil
}
