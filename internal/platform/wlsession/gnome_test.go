package wlsession

import (
	"path/filepath"
	"sync"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/drm"
	"github.com/tristim/tristim/internal/test/testenv"
)

// fakeGNOME stands in for mutter and the settings daemon, whose night light is on.
type fakeGNOME struct {
	mutex         sync.Mutex
	lut, override drm.Ramp
	paused        bool
	colourMode    uint32
}

func (f *fakeGNOME) with(work func()) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	work()
}

func startGNOME(t *testing.T, f *fakeGNOME, calibrates bool) gnome {
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", testenv.Bus(t))
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path="+filepath.Join(t.TempDir(), "no-bus"))
	connect := func() *dbus.Conn {
		bus, err := sessionBus(t.Context())
		testenv.Must(t, err)
		t.Cleanup(func() { _ = bus.Close() })
		return bus
	}
	bus := connect()
	export := func(path dbus.ObjectPath, kind string, methods map[string]any) {
		testenv.Must(t, bus.ExportMethodTable(methods, path, kind))
		_, err := bus.RequestName(kind, 0)
		testenv.Must(t, err)
	}
	const properties = "org.freedesktop.DBus.Properties"
	f.lut = drm.NewRamp(straight(0.9), 16)
	export("/org/gnome/Mutter/DisplayConfig", displayConfig, map[string]any{
		"GetResources": func() (uint32, []int32, []mutterOutput, *dbus.Error) {
			return 5, nil, []mutterOutput{{Name: "DP-2"}, {Name: "DP-1", CRTC: 1}}, nil
		},
		"GetCurrentState": func() (uint32, []mutterMonitor, *dbus.Error) {
			monitor := mutterMonitor{Properties: map[string]dbus.Variant{"color-mode": dbus.MakeVariant(f.colourMode)}}
			monitor.Spec.Connector = "DP-1"
			return 5, []mutterMonitor{monitor}, nil
		},
		"GetCrtcGamma": func(_, _ uint32) (r, g, b []uint16, _ *dbus.Error) {
			f.with(func() {
				r = f.lut[0]
				g = f.lut[1]
				b = f.lut[2]
			})
			return r, g, b, nil
		},
		"SetCrtcGamma": func(serial, id uint32, r, g, b []uint16) *dbus.Error {
			if serial != 5 || id != 1 {
				return &dbus.ErrMsgInvalidArg
			}
			f.with(func() { f.lut = drm.Ramp{r, g, b} })
			return nil
		},
	})
	export("/org/gnome/SettingsDaemon/Color", "org.gnome.SettingsDaemon.Color", nil)
	export("/org/gnome/SettingsDaemon/Color", properties, map[string]any{
		"Get": func(_, name string) (value dbus.Variant, _ *dbus.Error) {
			f.with(func() {
				value = dbus.MakeVariant(map[bool]uint32{false: 2700, true: 6500}[f.paused])
				if name == "DisabledUntilTomorrow" {
					value = dbus.MakeVariant(f.paused)
				}
			})
			return value, nil
		},
		"Set": func(_, _ string, value dbus.Variant) *dbus.Error {
			f.with(func() { f.paused = value.Value().(bool) })
			return nil
		},
	})
	if calibrates {
		export("/org/gnome/Mutter/ColorManager", "org.gnome.Mutter.ColorManager", map[string]any{
			"CalibrateMonitor": func(string) (dbus.ObjectPath, *dbus.Error) { return "/session", nil },
		})
		export("/session", properties, map[string]any{
			"Get": func(_, _ string) (dbus.Variant, *dbus.Error) { return dbus.MakeVariant(uint32(32)), nil },
		})
		export("/session", "org.gnome.Mutter.ColorManager.Calibration", map[string]any{
			"SetCrtcGammaLut": func(r, g, b []uint16) *dbus.Error {
				f.with(func() { f.override = drm.Ramp{r, g, b} })
				return nil
			},
			"Stop": func() *dbus.Error {
				f.with(func() { f.override = drm.Ramp{} })
				return nil
			},
		})
	}
	var d display
	d.Name = "DP-1"
	d.Connector = &drm.Connector{}
	return newGNOME(d, connect(), filepath.Join(t.TempDir(), "paused"))
}

func (f *fakeGNOME) want(t *testing.T, when string, lut, override *tone.Curves, paused bool) {
	t.Helper()
	f.with(func() {
		if !f.lut.Curves().Same(lut) || !f.override.Curves().Same(override) || f.paused != paused {
			t.Errorf("%s: the LUT is %v, overridden by %v, and paused is %v", when, f.lut, f.override, f.paused)
		}
	})
}

func TestGNOMEsCalibrationSession(t *testing.T) {
	f := &fakeGNOME{}
	run, err := startGNOME(t, f, true).begin(t.Context(), nil, nil)
	testenv.Must(t, err)
	f.want(t, "at the start", straight(0.9), straight(0.9), true)
	testenv.Must(t, run.SetCurves(t.Context(), straight(0.5)))
	f.want(t, "during the run", straight(0.9), straight(0.5), true)
	testenv.Must(t, run.end(t.Context()))
	f.want(t, "at the end", straight(0.9), nil, false)
}

func TestGNOMEAfterACrashResumesOnlyItsOwnPauseOfNightLight(t *testing.T) {
	for _, pausedByUser := range []bool{false, true} {
		f := &fakeGNOME{paused: pausedByUser}
		g := startGNOME(t, f, false)
		run, err := g.begin(t.Context(), nil, nil)
		testenv.Must(t, err)
		testenv.Must(t, run.SetCurves(t.Context(), straight(0.5)))
		f.want(t, "during the run", straight(0.5), nil, true)
		undo := platform.State{Calibration: platform.Calibration{Curves: straight(0.9)}, OnlyCurves: true}
		testenv.Must(t, (&output{compositor: g}).Restore(t.Context(), undo))
		f.want(t, "after the undo", straight(0.9), nil, pausedByUser)
	}
}

func TestGNOMEsOtherColourModesAreRefused(t *testing.T) {
	for mode, phrase := range map[uint32]string{1: "HDR mode", 2: "converts every patch"} {
		f := &fakeGNOME{colourMode: mode}
		_, err := startGNOME(t, f, true).begin(t.Context(), nil, nil)
		testenv.WantError(t, err, phrase)
		f.want(t, "after the refusal", straight(0.9), nil, false)
	}
}
