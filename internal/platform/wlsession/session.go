// Package wlsession measures, calibrates and installs in a Wayland session. One window serves every desktop. The
// video LUT and the profile are reached in a way of their own on each of GNOME, KDE and wlroots.
package wlsession

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/wayland"
	"github.com/tristim/tristim/patterns"
)

// compositor is one desktop's way with the colours of one output.
type compositor interface {
	// method names it among the install methods.
	method() string
	// loaded returns what is in force outside a run.
	loaded(ctx context.Context) (platform.Calibration, error)
	// checkInstall reports why a calibration could not be put in force.
	checkInstall(ctx context.Context, c platform.Calibration) error
	// load puts in force what the desktop's services do not.
	load(ctx context.Context, state platform.State) error
	// undoRun puts back what a run's screen has changed, even if its process has died.
	undoRun(ctx context.Context) error
	// fingerprint changes whenever what is loaded does, and is cheap.
	fingerprint(ctx context.Context) (string, error)
	// begin takes the desktop's own processing out of a window's way.
	begin(ctx context.Context, window *wayland.Window, notes func(string)) (trial, error)
	close()
}

// trial is a desktop as it is during a run: curves can be tried, and nothing else changes the window's pixels.
type trial interface {
	patterns.VideoLUT
	platform.DesktopPath
	// end puts the desktop's processing back, and leaves anything that was installed meanwhile.
	end(ctx context.Context) error
}

// display is an output, and the connection on which it was found.
type display struct {
	conn *wayland.Conn
	wayland.Output
}

// runtimeFile names a file about the display that lasts no longer than the login.
func (d display) runtimeFile(suffix string) string {
	sum := sha256.Sum256([]byte(d.conn.Path() + "\x00" + d.ID))
	return filepath.Join(filepath.Dir(d.conn.Path()), fmt.Sprintf("tristim-%.6x%s", sum, suffix))
}

// open finds an output. The caller closes the compositor and the connection.
func open(ctx context.Context, session, name string) (display, compositor, error) {
	conn, err := wayland.Connect(ctx, session)
	if err != nil {
		return display{}, nil, err
	}
	d := display{conn: conn}
	var c compositor
	if d.Output, err = conn.Output(ctx, name); err == nil {
		c, err = compositorOf(ctx, d)
	}
	if err != nil {
		return display{}, nil, errors.Join(err, conn.Close())
	}
	return d, c, nil
}

// compositorOf goes by what the compositor offers, as the environment may name another desktop or none.
func compositorOf(ctx context.Context, d display) (compositor, error) {
	isKDE := d.conn.Offers("kde_output_management_v2")
	switch {
	case !isKDE && d.conn.Offers(wayland.GammaControl):
		return wlroots{d}, nil
	case !isKDE && !d.conn.Offers("gtk_shell1"):
		return plain{d}, nil
	}
	// These two are reached through this process's own session.
	if own, _ := wayland.SocketPath(""); own != d.conn.Path() {
		return nil, fmt.Errorf("the desktop on %s is not this one; run this in its own session", d.conn.Path())
	}
	if isKDE {
		return kde{d}, nil
	}
	return connectGNOME(ctx, d)
}

// curvesOf returns a profile's curves, or nil if it has none or cannot be read.
func curvesOf(profile []byte) *tone.Curves {
	if read, err := icc.ReadDisplay(profile); err == nil {
		return read.VideoLUT
	}
	return nil
}

func errHDR(d display) error {
	return fmt.Errorf("%s is in HDR mode, in which the desktop changes every patch on its way; "+
		"switch HDR off in the display settings", d.Name)
}

// needNoLUT reports an error for curves that an output with no video LUT cannot be given.
func needNoLUT(d display, curves *tone.Curves) error {
	if curves.OrLinear().IsLinear() {
		return nil
	}
	return fmt.Errorf("the desktop gives %s no video LUT, so curves cannot be loaded; "+
		"make a profile without curves, with tristim measure", d.Name)
}

// noLUT is the trial of an output that has no video LUT, and no processing to take out of the way.
type noLUT struct{}

func (noLUT) Curves(context.Context) (*tone.Curves, error) {
	return nil, nil //nolint:nilnil // having none is no error
}

// SetCurves does nothing, as on an X server that has no video LUT. The meter shows that.
func (noLUT) SetCurves(context.Context, *tone.Curves) error { return nil }

func (noLUT) UseDesktopPath(context.Context) error { return nil }

func (noLUT) end(context.Context) error { return nil }

// plain is a compositor that lets no client set curves or a profile, such as weston.
type plain struct{ display }

func (plain) method() string { return "wayland" }

func (plain) loaded(context.Context) (platform.Calibration, error) {
	return platform.Calibration{}, nil
}

func (plain) checkInstall(context.Context, platform.Calibration) error {
	return errors.New("this compositor lets no program install a calibration; name the profile in its own settings")
}

func (plain) load(context.Context, platform.State) error { return nil }

func (plain) undoRun(context.Context) error { return nil }

func (plain) fingerprint(context.Context) (string, error) { return "", nil }

func (p plain) begin(_ context.Context, _ *wayland.Window, notes func(string)) (trial, error) {
	notes("tristim cannot switch off this compositor's colour management; see that it has no profile for " + p.Name)
	return noLUT{}, nil
}

func (plain) close() {}
