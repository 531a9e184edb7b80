package screens

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"strings"

	"github.com/tristim/tristim/patterns"
	"github.com/tristim/tristim/patterns/pgenerator"
	"github.com/tristim/tristim/patterns/resolve"
	"github.com/tristim/tristim/patterns/web"
)

var webBackend = Backend{
	Scheme: "web",
	Usage:  "web[:ADDRESS]",
	Open: func(ctx context.Context, o Options) (patterns.Screen, error) {
		listener, err := listen(ctx, withPort(cmp.Or(o.Argument, "127.0.0.1"), web.Port))
		if err != nil {
			return nil, err
		}
		screen, url := web.New(listener)
		o.Notes("open " + url + " in a browser on the display")
		return screen, nil
	},
}

var resolveBackend = Backend{
	Scheme:    "resolve",
	Usage:     "resolve[:ADDRESS]",
	TakesBits: true,
	Open: func(ctx context.Context, o Options) (patterns.Screen, error) {
		listener, err := listen(ctx, withPort(o.Argument, resolve.Port))
		if err != nil {
			return nil, err
		}
		o.Notes(fmt.Sprintf("listening on %s; connect the pattern generator to it", listener.Addr()))
		return resolve.New(listener, cmp.Or(o.Bits, 10)), nil
	},
}

var pgeneratorBackend = Backend{
	Scheme:        "pgenerator",
	Usage:         "pgenerator:HOST",
	NeedsArgument: true,
	TakesBits:     true,
	Open: func(ctx context.Context, o Options) (patterns.Screen, error) {
		return pgenerator.Open(ctx, withPort(o.Argument, pgenerator.Port), o.Bits)
	},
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
