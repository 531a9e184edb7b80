package wlsession

import (
	"context"
	"errors"
	"slices"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/internal/platform/wayland"
)

// output is a compositor's output as a [platform.Output].
type output struct {
	display    display
	compositor compositor
	services   desktop.Services
}

// Open finds an output by its connector or its ID, or the leftmost for "". An empty session means $WAYLAND_DISPLAY.
func Open(ctx context.Context, session, name string) (platform.Output, error) {
	d, c, err := open(ctx, session, name)
	if err != nil {
		return nil, err
	}
	return &output{display: d, compositor: c}, nil
}

func (o *output) ID() string { return o.display.ID }

func (o *output) Session() string { return o.display.conn.Path() }

func (o *output) Close() error {
	o.compositor.close()
	return o.display.conn.Close()
}

// AppliesProfile implements [platform.ProfileApplier].
func (o *output) AppliesProfile() bool { return o.compositor.method() == desktop.MethodKDE }

// ChangedByScreen implements [platform.ChangedByScreen]. Under wlroots a run's changes end with its process.
func (o *output) ChangedByScreen() bool {
	return o.AppliesProfile() || o.compositor.method() == methodMutter
}

// Prepare always adds the service that the desktop relies on, as nothing would be installed without it.
func (o *output) Prepare(ctx context.Context, via []string) (notes []string, err error) {
	if err := o.compositor.checkInstall(ctx, platform.Calibration{Profile: []byte{}}); err != nil {
		return nil, err
	}
	var required, optional []string
	switch o.compositor.method() {
	case desktop.MethodKDE:
		required = []string{desktop.MethodKDE}
	case methodMutter:
		required = []string{desktop.MethodColord}
	default:
		optional = []string{desktop.MethodColord}
	}
	if slices.Contains(via, desktop.MethodKDE) && !o.AppliesProfile() {
		return nil, usage.Invalid("via", "this desktop is not KDE; leave the install method out")
	}
	if len(via) > 0 {
		optional = nil
	}
	required = slices.Compact(slices.Sorted(slices.Values(slices.Concat(required, via))))
	o.services, notes, err = desktop.ConnectTo(ctx, o.display.Monitor, required, optional)
	return notes, err
}

func (o *output) Loaded(ctx context.Context) (platform.Calibration, error) {
	return o.compositor.loaded(ctx)
}

func (o *output) Snapshot(ctx context.Context) (state platform.State, err error) {
	if state.Calibration, err = o.Loaded(ctx); err != nil {
		return state, err
	}
	state.Services, err = o.services.Snapshot(ctx)
	return state, err
}

func (o *output) Restore(ctx context.Context, state platform.State) error {
	return errors.Join(
		desktop.Restore(ctx, o.display.Monitor, state.Services),
		o.compositor.load(ctx, state),
		o.compositor.undoRun(ctx),
	)
}

func (o *output) Install(ctx context.Context, c platform.Calibration) ([]string, error) {
	if err := o.compositor.checkInstall(ctx, c); err != nil {
		return nil, err
	}
	methods := []string{o.compositor.method()}
	if c.Profile != nil {
		services, err := o.services.Install(ctx, c.Profile)
		if err != nil {
			return nil, err
		}
		if o.AppliesProfile() && !slices.Contains(services, desktop.MethodKDE) {
			return nil, errors.New("KDE was not given the profile; check that kscreen-doctor -o works")
		}
		methods = append(methods, slices.DeleteFunc(slices.Clone(services), func(s string) bool {
			return s == methods[0]
		})...)
	}
	return methods, o.compositor.load(ctx, platform.State{Calibration: c, OnlyCurves: c.Profile == nil})
}

// watcher is a compositor as a [platform.Watcher].
type watcher struct {
	conn *wayland.Conn
}

// Watch follows the outputs of $WAYLAND_DISPLAY.
func Watch(ctx context.Context) (platform.Watcher, error) {
	conn, err := wayland.Connect(ctx, "")
	if err != nil {
		return nil, err
	}
	return watcher{conn}, nil
}

func (w watcher) OutputIDs(ctx context.Context) (ids []string, err error) {
	outputs, err := w.conn.Outputs(ctx)
	for _, output := range outputs {
		ids = append(ids, output.ID)
	}
	return ids, err
}

func (w watcher) Fingerprint(ctx context.Context) (string, error) {
	outputs, err := w.conn.Outputs(ctx)
	if err != nil {
		return "", err
	}
	var all []byte
	for _, output := range outputs {
		c, err := compositorOf(ctx, display{w.conn, output})
		if err != nil {
			return "", err
		}
		fingerprint, err := c.fingerprint(ctx)
		c.close()
		if err != nil {
			return "", err
		}
		all = append(all, output.ID+output.Name+fingerprint+"\n"...)
	}
	return string(all), nil
}

func (w watcher) Close() error { return w.conn.Close() }
