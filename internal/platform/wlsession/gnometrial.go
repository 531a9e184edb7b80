package wlsession

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform/drm"
	"github.com/tristim/tristim/internal/platform/wayland"
)

// gnomeNightLight is that of GNOME's settings daemon. A pause outlasts the process that asked for it, so
// a file says that the pause is tristim's and not the user's.
type gnomeNightLight struct {
	remote
	pauseFile string
}

const (
	pausedProperty      = "DisabledUntilTomorrow"
	temperatureProperty = "Temperature"
)

func (n gnomeNightLight) tints(ctx context.Context) bool {
	kelvin, err := get[uint32](ctx, n.remote, temperatureProperty)
	return err == nil && kelvin < neutralKelvin
}

// pause also keeps night light from starting during the run.
func (n gnomeNightLight) pause(ctx context.Context) error {
	paused, err := get[bool](ctx, n.remote, pausedProperty)
	if isAbsent(err) {
		return nil
	}
	if err == nil && !paused {
		if err = os.WriteFile(n.pauseFile, nil, 0o600); err == nil {
			err = set(ctx, n.remote, pausedProperty, true)
		}
	}
	if err != nil {
		return fmt.Errorf("cannot pause night light (%w); switch it off in GNOME's settings", err)
	}
	return awaitDaylight(ctx, n.remote, temperatureProperty)
}

func (n gnomeNightLight) resume(ctx context.Context) error {
	if _, err := os.Stat(n.pauseFile); errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err := set(ctx, n.remote, pausedProperty, false); err != nil && !isAbsent(err) {
		return fmt.Errorf("cannot resume night light (%w); switch it on in GNOME's settings", err)
	}
	return os.Remove(n.pauseFile)
}

// gnomeTrial tries curves in a calibration session of mutter's, which came with GNOME 49 and ends with the
// process. Without one it writes the video LUT itself, and the lease puts that back.
type gnomeTrial struct {
	gnome
	// session is nil if there is none. It cannot read curves, so sessionCurves are those last given to it.
	session       *remote
	sessionSize   int
	sessionCurves *tone.Curves
}

func (g gnome) begin(ctx context.Context, _ *wayland.Window, _ func(string)) (trial, error) {
	if err := g.checkColourMode(ctx); err != nil {
		return nil, err
	}
	const displaysOn int32 = 0
	if mode, err := get[int32](ctx, g.config, "PowerSaveMode"); err == nil && mode > displaysOn {
		_ = set(ctx, g.config, "PowerSaveMode", displaysOn) // a display that stays asleep is waited for
	}
	t := &gnomeTrial{gnome: g}
	err := g.nightLight.pause(ctx)
	if err == nil {
		err = t.startSession(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, t.end(context.WithoutCancel(ctx)))
	}
	return t, nil
}

// mutterMonitor is a monitor as GetCurrentState lists it.
type mutterMonitor struct {
	Spec  struct{ Connector, Vendor, Product, Serial string }
	Modes []struct {
		ID             string
		Width, Height  int32
		Refresh, Scale float64
		Scales         []float64
		Properties     map[string]dbus.Variant
	}
	Properties map[string]dbus.Variant
}

// checkColourMode refuses every mode but the default, which alone leaves a window's pixels as they are.
func (g gnome) checkColourMode(ctx context.Context) error {
	const defaultMode, hdrMode = 0, 1
	var monitors []mutterMonitor
	reply := g.config.call(ctx, "GetCurrentState")
	err := reply.Err
	if err == nil && len(reply.Body) > 1 {
		err = dbus.Store(reply.Body[1:2], &monitors)
	}
	for _, m := range monitors {
		switch mode, _ := m.Properties["color-mode"].Value().(uint32); {
		case m.Spec.Connector != g.Name || mode == defaultMode:
		case mode == hdrMode:
			return errHDR(g.display)
		default:
			return fmt.Errorf("%s is in a colour mode in which GNOME converts every patch; "+
				"choose the default one, with gdctl set --color-mode default", g.Name)
		}
	}
	return errMutter(err)
}

func (t *gnomeTrial) startSession(ctx context.Context) error {
	const name = "org.gnome.Mutter.ColorManager"
	found, err := t.gnome.Curves(ctx)
	if found == nil {
		return err
	}
	manager := remote{t.bus.Object(name, "/org/gnome/Mutter/ColorManager"), name}
	var path dbus.ObjectPath
	err = manager.call(ctx, "CalibrateMonitor", t.Name).Store(&path)
	if isAbsent(err) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("GNOME does not let %s be calibrated (%w); close any other calibration program", t.Name, err)
	}
	t.session = &remote{t.bus.Object(name, path), name + ".Calibration"}
	size, err := get[uint32](ctx, *t.session, "GammaLutSize")
	if err != nil {
		return errMutter(err)
	}
	t.sessionSize = max(int(size), 2)
	return t.SetCurves(ctx, found)
}

func (t *gnomeTrial) Curves(ctx context.Context) (*tone.Curves, error) {
	if t.session == nil {
		return t.gnome.Curves(ctx)
	}
	return t.sessionCurves, nil
}

func (t *gnomeTrial) SetCurves(ctx context.Context, curves *tone.Curves) error {
	if t.session == nil {
		return t.gnome.SetCurves(ctx, curves)
	}
	ramp := drm.NewRamp(curves, t.sessionSize)
	t.sessionCurves = ramp.Curves()
	return errMutter(t.session.call(ctx, "SetCrtcGammaLut", ramp[0], ramp[1], ramp[2]).Err)
}

// UseDesktopPath ends the session, so that mutter loads the profile's curves. Night light stays paused.
func (t *gnomeTrial) UseDesktopPath(ctx context.Context) error {
	session := t.session
	t.session = nil
	if session == nil {
		return nil
	}
	return errMutter(session.call(ctx, "Stop").Err)
}

func (t *gnomeTrial) end(ctx context.Context) error {
	return errors.Join(t.UseDesktopPath(ctx), t.nightLight.resume(ctx))
}
