// Package desktop installs a display's calibration and profile on a Linux
// desktop, and puts back what was there.
package desktop

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform/xserver"
)

// Calibration is what gets installed. Either part may be missing.
type Calibration struct {
	Curves  *tone.Curves `json:"curves,omitempty"`
	Profile []byte       `json:"profile,omitempty"`
}

// State is all that installing changes.
type State struct {
	// Calibration is what the X server has.
	Calibration
	// OnlyCurves says that nothing else is to be put back.
	OnlyCurves bool `json:"only_curves,omitempty"`
	// Services holds what each service had, by its name.
	Services map[string][]string `json:"services,omitempty"`
}

// service is a program that tells applications or the compositor of profiles.
type service interface {
	// current returns what restore needs, and fails if the service is not there.
	current(ctx context.Context, o xserver.Output) ([]string, error)
	restore(ctx context.Context, o xserver.Output, former []string) error
	install(ctx context.Context, o xserver.Output, profile profileFile) error
}

const viaX11, viaColord, viaKDE = "x11", "colord", "kde"

var services = map[string]service{viaColord: colord{}, viaKDE: kde{}}

// Seat is one display of a desktop.
type Seat struct {
	server *xserver.Server
	output xserver.Output
	via    []string // the services in use
}

// Open finds an output by its port or its ID, on the X display $DISPLAY unless one is named.
func Open(ctx context.Context, xDisplay, output string) (*Seat, error) {
	server, err := xserver.Connect(ctx, xDisplay)
	if err != nil {
		return nil, err
	}
	s := &Seat{server: server}
	if s.output, err = server.Output(ctx, output); err != nil {
		return nil, errors.Join(err, server.Close())
	}
	return s, nil
}

// ID names the display wherever it is plugged in.
func (s *Seat) ID() string { return s.output.ID }

// Close ends the connection. What was installed stays.
func (s *Seat) Close() error { return s.server.Close() }

// CheckVia reports whether these are ways of installing.
func CheckVia(via []string) error {
	for _, name := range via {
		if services[name] == nil && name != viaX11 {
			return fmt.Errorf("%q is no way to install; use x11, colord or kde", name)
		}
	}
	return nil
}

// Prepare settles which services Install will use, besides the X server, and
// changes nothing. Those named in via must be there. With none named, so must
// the one that this desktop relies on; any other is used if it answers.
func (s *Seat) Prepare(ctx context.Context, via []string) (notes []string, err error) {
	required, optional := via, []string(nil)
	if len(via) == 0 {
		required, optional = desktopsWays(strings.ToLower(os.Getenv("XDG_CURRENT_DESKTOP")), os.Getenv("WAYLAND_DISPLAY") != "")
	}
	s.via = nil
	for _, name := range slices.Concat(required, optional) {
		if name == viaX11 {
			continue
		}
		switch _, err := services[name].current(ctx, s.output); {
		case err == nil:
			s.via = append(s.via, name)
		case slices.Contains(required, name):
			return nil, fmt.Errorf("%w; nothing was changed, and --via x11 installs without it", err)
		default:
			notes = append(notes, fmt.Sprintf("%v; until then only programs that ask the X server will find the profile", err))
		}
	}
	return notes, nil
}

func desktopsWays(desktop string, wayland bool) (required, optional []string) {
	runs := func(name string) bool { return strings.Contains(desktop, name) }
	switch {
	case runs("kde") && wayland:
		return []string{viaKDE}, nil
	case slices.ContainsFunc([]string{"gnome", "cinnamon", "budgie", "pantheon", "unity"}, runs):
		// These load colord's profile over whatever else is in the video LUT.
		return []string{viaColord}, nil
	}
	return nil, []string{viaColord}
}

// Loaded returns the X server's curves and profile.
func (s *Seat) Loaded(ctx context.Context) (c Calibration, err error) {
	if c.Curves, err = s.server.Curves(ctx, s.output); err == nil {
		c.Profile, err = s.server.Profile(ctx, s.output)
	}
	return c, err
}

// Snapshot returns all that Install would change.
func (s *Seat) Snapshot(ctx context.Context) (state State, err error) {
	if state.Calibration, err = s.Loaded(ctx); err != nil {
		return state, err
	}
	state.Services = map[string][]string{}
	for _, name := range s.via {
		if state.Services[name], err = services[name].current(ctx, s.output); err != nil {
			return state, err
		}
	}
	return state, nil
}

// Restore puts back as much of a state as it can.
func (s *Seat) Restore(ctx context.Context, state State) (err error) {
	for name, former := range state.Services {
		if service := services[name]; service != nil {
			err = errors.Join(err, service.restore(ctx, s.output, former))
		}
	}
	if !state.OnlyCurves {
		err = errors.Join(err, s.server.SetProfile(ctx, s.output, state.Profile))
	}
	return errors.Join(err, s.setCurves(ctx, state.Curves))
}

// Install makes a calibration the display's, and returns the ways that it used.
func (s *Seat) Install(ctx context.Context, c Calibration) ([]string, error) {
	if c.Profile == nil {
		return []string{viaX11}, s.setCurves(ctx, c.Curves)
	}
	for _, name := range s.via {
		file, err := keep(c.Profile)
		if err == nil {
			err = services[name].install(ctx, s.output, file)
		}
		if err != nil {
			return nil, err
		}
	}
	return append([]string{viaX11}, s.via...), s.Restore(ctx, State{Calibration: c})
}

func (s *Seat) setCurves(ctx context.Context, curves *tone.Curves) error {
	return s.server.SetCurves(ctx, s.output, curves.OrLinear())
}
