// Package xsession installs calibrations in an X11 session: in the X server, and
// through the desktop's services.
package xsession

import (
	"cmp"
	"context"
	"errors"
	"os"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/internal/platform/xserver"
)

// output is a RandR output as a [platform.Output]. Each call finds the display afresh, as it may have moved.
type output struct {
	display  string
	server   *xserver.Server
	output   xserver.Output
	services desktop.Services
}

// Open finds an output by its connector or its ID, or the primary output for "".
// An empty display means $DISPLAY.
func Open(ctx context.Context, display, name string) (platform.Output, error) {
	server, err := xserver.Connect(ctx, display)
	if err != nil {
		return nil, err
	}
	found, err := server.Output(ctx, name)
	if err != nil {
		return nil, errors.Join(err, server.Close())
	}
	return &output{display: cmp.Or(display, os.Getenv("DISPLAY")), server: server, output: found}, nil
}

func (o *output) ID() string { return o.output.ID }

func (o *output) Session() string { return o.display }

func (o *output) Close() error { return o.server.Close() }

func (o *output) Prepare(ctx context.Context, via []string) (notes []string, err error) {
	o.services, notes, err = desktop.Connect(ctx, o.output.Monitor, via)
	return notes, err
}

// Mirrors implements [platform.Mirrored].
func (o *output) Mirrors(ctx context.Context) ([]platform.Mirror, error) {
	now, err := o.server.Relocate(ctx, o.output)
	if err != nil {
		return nil, err
	}
	return o.server.Mirrors(ctx, now)
}

// SweepProfiles implements [platform.ProfileSweeper].
func (o *output) SweepProfiles(ctx context.Context, stale func(display string, profile []byte) bool) (int, error) {
	return o.server.SweepProfiles(ctx, stale)
}

func (o *output) Loaded(ctx context.Context) (c platform.Calibration, err error) {
	now, err := o.server.Relocate(ctx, o.output)
	if err != nil {
		return c, err
	}
	if c.Curves, err = o.server.Curves(ctx, now); err != nil {
		return c, err
	}
	c.Profile, err = o.server.Profile(ctx, now)
	return c, err
}

func (o *output) Snapshot(ctx context.Context) (state platform.State, err error) {
	if state.Calibration, err = o.Loaded(ctx); err != nil {
		return state, err
	}
	state.Services, err = o.services.Snapshot(ctx)
	return state, err
}

func (o *output) Restore(ctx context.Context, state platform.State) error {
	err := desktop.Restore(ctx, o.output.Monitor, state.Services)
	now, lost := o.server.Relocate(ctx, o.output)
	if lost != nil {
		return errors.Join(err, lost)
	}
	if !state.OnlyCurves {
		err = errors.Join(err, o.server.SetProfile(ctx, now, state.Profile))
	}
	return errors.Join(err, o.server.SetCurves(ctx, now, state.Curves.OrLinear()))
}

func (o *output) Install(ctx context.Context, c platform.Calibration) ([]string, error) {
	methods := []string{desktop.MethodX11}
	if c.Profile == nil {
		return methods, o.Restore(ctx, platform.State{Calibration: c, OnlyCurves: true})
	}
	services, err := o.services.Install(ctx, c.Profile)
	if err != nil {
		return nil, err
	}
	return append(methods, services...), o.Restore(ctx, platform.State{Calibration: c})
}

// watcher is an X server as a [platform.Watcher].
type watcher struct{ *xserver.Server }

// Watch follows the outputs of $DISPLAY.
func Watch(ctx context.Context) (platform.Watcher, error) {
	server, err := xserver.Connect(ctx, "")
	if err != nil {
		return nil, err
	}
	return watcher{server}, nil
}

func (w watcher) OutputIDs(ctx context.Context) (ids []string, err error) {
	outputs, err := w.Outputs(ctx)
	for _, output := range outputs {
		ids = append(ids, output.ID)
	}
	return ids, err
}
