package main

import (
	"context"
	"io"
	"math"
	"math/rand/v2"
	"os/exec"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/randr"
	"github.com/jezek/xgb/xproto"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/drivers/klein"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/xserver"
	"github.com/tristim/tristim/internal/platform/xsession"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

// desk is a user at an X server, with an emulated Klein on a panel that is too
// blue, off any power law, and fed by a path that does not round.
type desk struct {
	*user
	display, meter string
	// aged turns the panel yellow, and deaf cuts it off from the video LUT.
	aged, deaf atomic.Bool
}

func (u *user) sitAtDesk() *desk {
	d := u.faceOutput(u.sitAtXvfb(), "screen")
	d.tool("xrandr", "--output", "screen", "--gamma", "1:1:1", "--brightness", "0.97")
	return d
}

func (u *user) faceOutput(display, output string) *desk {
	d := &desk{user: u, display: display}
	u.env = append(u.env, "XDG_DATA_HOME="+u.folder, "XDG_CONFIG_HOME="+u.folder, "XDG_CURRENT_DESKTOP=",
		"WAYLAND_DISPLAY=")
	watcher, err := xserver.WatchOutput(u.t.Context(), d.display, output)
	testenv.Must(u.t, err)
	u.t.Cleanup(func() { _ = watcher.Close() })
	noise := rand.New(rand.NewPCG(1, 0))
	d.meter = "klein:" + testenv.Terminal(u.t, func(line io.ReadWriter) {
		_ = klein.Emulate(u.t.Context(), line, func(ctx context.Context, _ time.Duration) (colour.XYZ, error) {
			signal, err := watcher.Signal(ctx)
			if d.deaf.Load() {
				for c, curve := range d.loaded().Curves {
					signal[c] = curve.Invert(signal[c])
				}
			}
			return d.light(signal).Scale(1 + 2e-4*noise.NormFloat64()), err
		})
	})
	return d
}

func (d *desk) light(signal colour.RGB) colour.XYZ {
	for c, v := range signal {
		signal[c] = math.Pow(max(v+0.025*math.Sin(float64(2+c%2)*math.Pi*v), 0), 2.5-0.25*float64(c))
	}
	if d.aged.Load() {
		signal[2] *= 0.9
	}
	return colour.XYZ{0.2, 0.19, 0.3}.Add(colour.SRGB().Matrix(colour.Chromaticity{X: 0.287, Y: 0.302}.XYZ(180)).
		Apply(signal))
}

func (d *desk) with(args ...string) []string {
	return append(args, "--meter", d.meter, "--screen", "x11")
}

// tool runs another program in the user's session.
func (d *desk) tool(name string, args ...string) string {
	d.t.Helper()
	command := exec.CommandContext(d.t.Context(), testenv.Program(d.t, name), args...)
	command.Dir = d.folder
	command.Env = d.env
	out, err := command.CombinedOutput()
	if err != nil {
		d.t.Fatalf("%s: %v\n%s", name, err, out)
	}
	return string(out)
}

func (d *desk) loaded() platform.Calibration { return d.loadedOn("") }

func (d *desk) loadedOn(name string) platform.Calibration {
	output, err := xsession.Open(context.Background(), d.display, name)
	if err != nil {
		return platform.Calibration{Curves: tone.Linear()} // the test is ending
	}
	defer output.Close()
	loaded, _ := output.Loaded(context.Background())
	return loaded
}

func (d *desk) startColord() {
	d.env = append(d.env, "DBUS_SYSTEM_BUS_ADDRESS="+testenv.Colord(d.t))
	testenv.Eventually(d.t, "colord answers", func() bool {
		command := exec.Command(testenv.Program(d.t, "colormgr"), "get-devices")
		command.Env = d.env
		return command.Run() == nil
	})
}

// colordDefault returns colormgr's account of the display's default profile, if it has one.
func (d *desk) colordDefault() string {
	_, device, _ := strings.Cut(d.tool("colormgr", "get-devices-by-kind", "display"), "Object Path:")
	if !strings.Contains(device, "Profile 1") {
		return ""
	}
	return d.tool("colormgr", "device-get-default-profile", strings.Fields(device)[0])
}

// plugIn gives the output the EDID of a display with that serial number.
func (d *desk) plugIn(serial byte) {
	edid := make([]byte, 128)
	copy(edid, "\x00\xff\xff\xff\xff\xff\xff\x00\x10\xac\x01\xa0")
	copy(edid[54:], "\x00\x00\x00\xfc\x00<b>Bench\n    ")
	edid[12] = serial
	conn, err := xgb.NewConnDisplay(d.display)
	testenv.Must(d.t, err)
	defer conn.Close()
	// Not randr.Init, which races with every other connection of the process.
	extension, err := xproto.QueryExtension(conn, 5, "RANDR").Reply()
	testenv.Must(d.t, err)
	conn.Extensions["RANDR"] = extension.MajorOpcode
	resources, err := randr.GetScreenResourcesCurrent(conn, xproto.Setup(conn).DefaultScreen(conn).Root).Reply()
	testenv.Must(d.t, err)
	atom, err := xproto.InternAtom(conn, false, 4, "EDID").Reply()
	testenv.Must(d.t, err)
	testenv.Must(d.t, randr.ChangeOutputPropertyChecked(conn, resources.Outputs[0], atom.Atom, xproto.AtomInteger, 8,
		xproto.PropModeReplace, 128, edid).Check())
}

// writeProfile writes a small profile whose curves end at top.
func (u *user) writeProfile(name string, top float64, input bool) {
	u.write(name, fixture.Profile(u.t, name, top, input))
}
