package wlsession

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/desktop"
	"github.com/tristim/tristim/internal/platform/drm"
)

const (
	methodMutter  = "mutter"
	displayConfig = "org.gnome.Mutter.DisplayConfig"
)

// gnome is mutter. It converts no window in its default colour mode. It loads the curves of colord's profile,
// times night light, into a video LUT that clients can also read and write.
type gnome struct {
	display
	bus        *dbus.Conn
	config     remote
	nightLight gnomeNightLight
}

func connectGNOME(ctx context.Context, d display) (compositor, error) {
	bus, err := sessionBus(ctx)
	if err != nil {
		return nil, err
	}
	return newGNOME(d, bus, d.runtimeFile(".night-light")), nil
}

func newGNOME(d display, bus *dbus.Conn, pauseFile string) gnome {
	const colour = "org.gnome.SettingsDaemon.Color"
	return gnome{
		display: d,
		bus:     bus,
		config:  remote{bus.Object(displayConfig, "/org/gnome/Mutter/DisplayConfig"), displayConfig},
		nightLight: gnomeNightLight{
			remote:    remote{bus.Object(colour, "/org/gnome/SettingsDaemon/Color"), colour},
			pauseFile: pauseFile,
		},
	}
}

func (gnome) method() string { return methodMutter }

func (g gnome) close() { _ = g.bus.Close() } // it holds nothing that needs saving

// mutterOutput is an output as GetResources lists it.
type mutterOutput struct {
	ID            uint32
	KernelID      int64
	CRTC          int32
	PossibleCRTCs []uint32
	Name          string
	Modes, Clones []uint32
	Properties    map[string]dbus.Variant
}

// crtc is a controller's number, which is valid only with the serial of its configuration.
type crtc struct{ serial, id uint32 }

func (g gnome) findCRTC(ctx context.Context) (crtc, error) {
	const outputsAt = 2
	var serial uint32
	var outputs []mutterOutput
	reply := g.config.call(ctx, "GetResources")
	err := reply.Err
	if err == nil && len(reply.Body) > outputsAt {
		err = errors.Join(dbus.Store(reply.Body[:1], &serial), dbus.Store(reply.Body[outputsAt:outputsAt+1], &outputs))
	}
	if err != nil {
		return crtc{}, errMutter(err)
	}
	for _, o := range outputs {
		if o.Name == g.Name && o.CRTC >= 0 {
			return crtc{serial, uint32(o.CRTC)}, nil
		}
	}
	return crtc{}, fmt.Errorf("%w as %q any more; plug it in, or switch it on", platform.ErrNoOutput, g.Name)
}

func errMutter(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("GNOME refused (%w); run this in the desktop's own session", err)
}

// ramp returns the video LUT, which is empty if there is none.
func (g gnome) ramp(ctx context.Context) (ramp drm.Ramp, at crtc, err error) {
	if g.Connector == nil { // a virtual monitor, for which mutter lists no controller
		return ramp, at, nil
	}
	if at, err = g.findCRTC(ctx); err != nil {
		return ramp, at, err
	}
	err = g.config.call(ctx, "GetCrtcGamma", at.serial, at.id).Store(&ramp[0], &ramp[1], &ramp[2])
	return ramp, at, errMutter(err)
}

func (g gnome) Curves(ctx context.Context) (*tone.Curves, error) {
	ramp, _, err := g.ramp(ctx)
	return ramp.Curves(), err
}

func (g gnome) SetCurves(ctx context.Context, curves *tone.Curves) error {
	old, at, err := g.ramp(ctx)
	if err != nil || old.Curves() == nil {
		return err
	}
	ramp := drm.NewRamp(curves, len(old[0]))
	return errMutter(g.config.call(ctx, "SetCrtcGamma", at.serial, at.id, ramp[0], ramp[1], ramp[2]).Err)
}

// loaded leaves night light out of the curves, or restoring them would bring it back by day.
func (g gnome) loaded(ctx context.Context) (c platform.Calibration, err error) {
	c.Profile = desktop.ColordProfile(ctx, g.Monitor)
	if c.Curves, err = g.Curves(ctx); c.Curves != nil && g.nightLight.tints(ctx) {
		c.Curves = curvesOf(c.Profile).OrLinear()
	}
	return c, err
}

func (g gnome) checkInstall(ctx context.Context, c platform.Calibration) error {
	now, err := g.Curves(ctx)
	switch {
	case err != nil:
		return err
	case now == nil:
		return needNoLUT(g.display, c.Curves)
	case c.Profile == nil && g.nightLight.tints(ctx):
		return errors.New("GNOME's night light replaces curves that are in no profile; " +
			"install a profile that has them, or switch night light off")
	}
	return nil
}

func (g gnome) load(ctx context.Context, state platform.State) error {
	// While night light is on, mutter itself loads the profile's curves with the tint.
	if g.nightLight.tints(ctx) {
		return nil
	}
	return g.SetCurves(ctx, state.Curves.OrLinear())
}

func (g gnome) undoRun(ctx context.Context) error { return g.nightLight.resume(ctx) }

func (g gnome) fingerprint(ctx context.Context) (string, error) {
	ramp, _, err := g.ramp(ctx)
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, ramp))), err
}
