package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/base/simulated"
	"github.com/tristim/tristim/internal/device"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

// TestUSBUnderARealKernel has emulators for devices, and all else real: the
// kernel's USB stack, udev and ArgyllCMS. The parts share one boot and one bus.
func TestUSBUnderARealKernel(t *testing.T) {
	t.Parallel()
	if !testenv.InGuest(t) {
		return
	}
	for _, part := range []struct {
		name string
		test func(*usbBench)
	}{
		{"links", (*usbBench).links}, {"plugging", (*usbBench).plugging}, {"discovery", (*usbBench).discovery},
		{"udev", (*usbBench).udev}, {"spotread", (*usbBench).spotread}, {"simulate", (*usbBench).simulating},
	} {
		t.Run(part.name, func(t *testing.T) {
			folder := t.TempDir()
			b := &usbBench{
				user:    &user{t, folder, append(os.Environ(), asProgram+"=1", "XDG_STATE_HOME="+folder, "DISPLAY=")},
				display: quickDisplay(),
			}
			b.display.Drive(colour.Grey(1), 0)
			part.test(b)
		})
	}
}

type usbBench struct {
	*user
	display *sim.Display
}

func (b *usbBench) instrument(name string) sim.Instrument {
	instrument, err := sim.FindInstrument(name)
	testenv.Must(b.t, err)
	return instrument
}

// plug returns once the kernel has the device, and so does unplug once it has not.
func (b *usbBench) plug(instrument sim.Instrument) (device link.USBDevice, unplug func()) {
	b.t.Helper()
	ctx, cancel := context.WithCancel(b.t.Context())
	ready := make(chan link.USBDevice, 1)
	ended := make(chan error, 1)
	go func() {
		ended <- instrument.USB.Plug(ctx, instrument.Plug(ctx, b.display, clock.Real{}),
			func(d link.USBDevice) { ready <- d })
	}()
	select {
	case device = <-ready:
	case err := <-ended:
		b.t.Fatal(err)
	}
	unplug = func() {
		cancel()
		for b.find(device.Node).Node != "" {
			time.Sleep(50 * time.Millisecond)
		}
	}
	b.t.Cleanup(unplug)
	return b.find(device.Node), unplug
}

func (b *usbBench) find(node string) link.USBDevice {
	devices, _ := link.FindUSB()
	if i := slices.IndexFunc(devices, func(d link.USBDevice) bool { return d.Node == node }); i >= 0 {
		return devices[i]
	}
	return link.USBDevice{}
}

func hidrawNodes() []string {
	nodes, _ := filepath.Glob("/dev/hidraw*")
	return nodes
}

func (b *usbBench) links() {
	echo := func(_ context.Context, line io.ReadWriter, _ sim.Light) error {
		_, err := io.Copy(line, line)
		return err
	}
	for _, way := range []string{"hidraw", "interrupt", "bulk"} {
		instrument := b.instrument("i1d3")
		instrument.Emulate = echo
		instrument.USB.HID = way != "bulk"
		device, unplug := b.plug(instrument)
		open := device.OpenHID
		switch way {
		case "bulk":
			open = func() (link.Stream, error) { return device.OpenBulk() }
		case "interrupt":
			testenv.Must(b.t, os.Remove(hidrawNodes()[0]))
		}
		stream, err := open()
		testenv.Must(b.t, err)
		usb, isUsbfs := stream.(link.USB)
		if isUsbfs == (way == "hidraw") {
			b.t.Fatalf("%s is a %T", way, stream)
		}
		_, err = open()
		testenv.WantKind(b.t, err, drivers.ErrBusy)
		b.exercise(stream)
		if isUsbfs {
			descriptor := make([]byte, 64)
			n, err := usb.Control(b.t.Context(), link.Request{Type: 0x80, Code: 6, Value: 0x100}, descriptor)
			if want := "\x12\x01\x00\x02\x00\x00\x00\x40\x65\x07\x20\x50\x01\x00\x01\x02\x00\x01"; string(
				descriptor[:n]) != want || err != nil {
				b.t.Errorf("got % x, %v", descriptor[:n], err)
			}
			_, err = usb.Control(b.t.Context(), link.Request{Type: 0xc0, Code: 99}, descriptor)
			testenv.WantKind(b.t, err, drivers.ErrGarbled) // a stall
		}
		// Closing gives a HID device back to the kernel.
		testenv.Must(b.t, stream.Close())
		if instrument.USB.HID != (hidrawNodes() != nil) {
			b.t.Errorf("after %s there are the nodes %q", way, hidrawNodes())
		}
		device = b.find(device.Node)
		switch way {
		case "interrupt":
			testenv.Must(b.t, os.Remove(hidrawNodes()[0]))
		case "hidraw":
			open = device.OpenHID
		}
		stream, err = open()
		testenv.Must(b.t, err)
		time.AfterFunc(300*time.Millisecond, unplug)
		_, err = stream.Read(b.t.Context(), make([]byte, 64))
		testenv.WantKind(b.t, err, drivers.ErrGone)
		unplug()
		testenv.WantKind(b.t, stream.Write(b.t.Context(), make([]byte, 64)), drivers.ErrGone)
		testenv.Must(b.t, stream.Close())
	}
}

// exercise needs a device that echoes.
func (b *usbBench) exercise(stream link.Stream) {
	ctx := b.t.Context()
	reply := make([]byte, 64)
	brief, cancel := context.WithTimeout(ctx, 200*time.Millisecond)
	defer cancel()
	_, err := stream.Read(brief, reply)
	testenv.WantKind(b.t, err, drivers.ErrTimeout)
	cancelled, cancel := context.WithCancel(ctx)
	time.AfterFunc(200*time.Millisecond, cancel)
	_, err = stream.Read(cancelled, reply)
	testenv.WantKind(b.t, err, context.Canceled)

	// A leading zero must arrive as it is.
	request := append([]byte{0x00, 0x13}, make([]byte, 62)...)
	testenv.Must(b.t, stream.Write(ctx, request))
	if n, err := stream.Read(ctx, reply); !slices.Equal(reply[:n], request) || err != nil {
		b.t.Errorf("got % x, %v", reply[:n], err)
	}
}

func (b *usbBench) wantWhite(args ...string) {
	b.t.Helper()
	got := testenv.Triples(b.t, b.run(append([]string{"read"}, args...)...))[0]
	want := b.display.Panel.Emit(colour.Grey(1), 0)
	if !testenv.Near(got, want, 0.005*want.Y()) {
		b.t.Errorf("read %q gave %v, want %v", args, got, want)
	}
}

func (b *usbBench) plugging() {
	b.run("correction", "--reference", "sim:lcd:jeti", "--screen", "sim", "-o", "lcd.ccss")
	for _, instrument := range sim.Instruments() {
		if instrument.USB.Vendor == 0 {
			continue
		}
		var corrected []string
		if instrument.Family == "i1d3" {
			corrected = []string{"--correction", "lcd.ccss"}
		}
		_, unplug := b.plug(instrument)
		b.wantWhite(append(corrected, "--meter", instrument.Family, "--trace", "usb.trace")...)

		// A run's meter is the same one after it has been unplugged.
		source, err := meters.Find(settings.Meter{Name: "auto"}, meters.Options{})
		testenv.Must(b.t, err)
		meter, err := source.Open(b.t.Context())
		testenv.Must(b.t, err)
		unplug()
		_, err = meter.Read(b.t.Context())
		testenv.WantKind(b.t, err, drivers.ErrGone)
		testenv.Must(b.t, meter.Close())
		_, err = source.Open(b.t.Context())
		testenv.WantKind(b.t, err, drivers.ErrGone)

		_, unplug = b.plug(instrument)
		again, err := source.Open(b.t.Context())
		testenv.Must(b.t, err)
		testenv.Must(b.t, again.Close())
		if again.Identity() != meter.Identity() || !strings.HasSuffix(again.Identity().Serial, simulated.Mark) {
			b.t.Errorf("%v has become %v", meter.Identity(), again.Identity())
		}
		b.wantWhite(append(corrected, "--meter", "auto")...)
		unplug()
	}
	mentions(b.t, b.run("replay", "usb.trace"), "i1Display3", "Spyder 2024", "ColorHug2")
}

// diffused answers as an i1d3 does with its diffuser closed.
type diffused struct {
	io.ReadWriter
	asked *atomic.Bool
}

func (d diffused) Read(request []byte) (int, error) {
	n, err := d.ReadWriter.Read(request)
	d.asked.Store(request[0] == 0x94)
	return n, err
}

func (d diffused) Write(reply []byte) (int, error) {
	if d.asked.Load() {
		reply = slices.Concat([]byte{0, 1}, reply[2:])
	}
	return d.ReadWriter.Write(reply)
}

func (b *usbBench) discovery() {
	b.refused(1, "read --meter auto", "no USB meter is plugged in")
	closed := b.instrument("i1d3-pro")
	emulate := closed.Emulate
	closed.Emulate = func(ctx context.Context, line io.ReadWriter, light sim.Light) error {
		return emulate(ctx, diffused{line, new(atomic.Bool)}, light)
	}
	other := b.instrument("spyderx")
	other.USB.Vendor = 0x0971
	other.USB.Product = 0x2000
	for _, instrument := range []sim.Instrument{b.instrument("i1d3"), closed, b.instrument("colorhug"), other} {
		b.plug(instrument)
	}
	source, err := meters.Find(settings.Meter{Name: "colorhug"}, meters.Options{})
	testenv.Must(b.t, err)
	held, err := source.Open(b.t.Context())
	testenv.Must(b.t, err)
	defer held.Close()

	var list struct{ Devices []device.Device }
	b.decode(&list, "devices")
	problems := map[string]string{}
	for _, device := range list.Devices {
		problems[device.Name] = "[" + device.Problem + "]"
	}
	for name, want := range map[string]string{
		"i1d3:I1-B.SIMULATED": "[]",
		"i1d3:I1-A.SIMULATED": "diffuser is closed",
		"colorhug":            "another run or program holds",
		"spotread":            "[]",
	} {
		mentions(b.t, name+problems[name], want)
	}
	b.refused(2, "read --meter auto", "i1d3:I1-B.SIMULATED for", "colorhug for", "spotread for the X-Rite i1Pro")
	b.refused(1, "read --meter colorhug", "in use")
	b.refused(1, "read --meter i1d3:I1-A.SIMULATED", "diffuser is closed")
	b.refused(1, "read --meter i1d3:nobody", "i1d3:I1-B.SIMULATED")
	b.run("read", "--meter", "i1d3:I1-B.SIMULATED")
}

// openAs tries a device as a user who is in one group.
func openAs(device link.USBDevice, hid bool, group int) error {
	const nobody = 65534
	result := make(chan error)
	go func() {
		runtime.LockOSThread() // for good, so that the thread ends with this
		_ = syscall.Setfsgid(group)
		_ = syscall.Setfsuid(nobody)
		open := device.OpenHID
		if !hid {
			open = func() (link.Stream, error) { return device.OpenBulk() }
		}
		stream, err := open()
		if err == nil {
			err = stream.Close()
		}
		result <- err
	}()
	return <-result
}

func (b *usbBench) udev() {
	const plugdev = 46 // on Debian
	rules, err := os.ReadFile("../../packaging/70-tristim.rules")
	testenv.Must(b.t, errors.Join(err, os.MkdirAll("/run/udev/rules.d", 0o755),
		os.WriteFile("/run/udev/rules.d/70-tristim.rules", rules, 0o644)))
	// ArgyllCMS's rules would do as much for some of these.
	testenv.Must(b.t, os.WriteFile("/run/udev/rules.d/55-Argyll.rules", nil, 0o644))
	for _, name := range []string{"i1d3", "spyder2024", "colorhug1"} {
		instrument := b.instrument(name)
		device, unplug := b.plug(instrument)
		testenv.WantError(b.t, openAs(device, instrument.USB.HID, plugdev), "you may not open", "70-tristim.rules")
		for _, node := range append(hidrawNodes(), device.Node) {
			path := testenv.Run(b.t, "", "udevadm", "info", "--query=path", "--name="+node)
			testenv.Run(b.t, "", "udevadm", "test", "--action=add", strings.TrimSpace(path))
		}
		testenv.Must(b.t, openAs(device, instrument.USB.HID, plugdev))
		testenv.WantKind(b.t, openAs(device, instrument.USB.HID, 65534), drivers.ErrNeedsPerson)
		unplug()
	}
}

// spot reads in this process, so that the test can be the person who caps the meter.
func (b *usbBench) spot(setup settings.Meter) meters.Spot {
	b.t.Helper()
	db, err := store.Open(b.t.Context(), b.path("store.db"))
	testenv.Must(b.t, err)
	defer db.Close()
	source, err := meters.Find(setup, meters.Options{})
	testenv.Must(b.t, err)
	spot, err := source.Read(b.t.Context(), meters.InStore(db), func(_ context.Context, request device.Request) error {
		b.t.Log("asked:", request.Text)
		b.display.Cap(request.Action != device.UncoverLens)
		return nil
	})
	testenv.Must(b.t, err)
	return spot
}

func (b *usbBench) agree(what string, theirs, ours colour.XYZ) {
	b.t.Helper()
	var worst float64
	for c := range ours {
		worst = max(worst, theirs[c]/ours[c]-1, ours[c]/theirs[c]-1)
	}
	b.t.Logf("%s: spotread %.4f, tristim %.4f, %.3f%% apart", what, theirs, ours, 100*worst)
	if !(worst < 0.005) {
		b.t.Error("the two differ by 0.5% or more")
	}
}

func (b *usbBench) spotread() {
	// ArgyllCMS 2.3.1 does not know the later Spyders.
	for name, displayType := range map[string]string{
		"i1d3-plus":  "",
		"i1d3-pro":   "",
		"i1d3-munki": "",
		"spyderx":    "",
		"colorhug1":  "F",
		"colorhug2":  "F",
	} {
		instrument := b.instrument(name)
		_, unplug := b.plug(instrument)
		theirs := b.spot(settings.Meter{Name: "spotread", DisplayType: displayType})
		b.agree(name+" as "+theirs.Meter.String(), theirs.XYZ, b.spot(settings.Meter{Name: instrument.Family}).XYZ)
		unplug()
	}

	b.plug(b.instrument("i1d3"))
	b.run("correction", "--reference", "sim:oled:jeti", "--meter", "sim:oled:i1d3", "--screen", "sim", "-o",
		"made.ccmx", "-o", "made.ccss")
	files := []string{b.path("made.ccmx"), b.path("made.ccss")}
	for _, name := range []string{
		"i1d3-dell-u2913wm.ccmx", "crt.ccss", "lcd-dell-up2516d.ccss", "woled-lg-g2.ccss",
		"projector-epson-ls12000.ccss",
	} {
		files = append(files, testenv.Data(b.t, "cgats/"+name))
	}
	for _, file := range files {
		command := exec.CommandContext(b.t.Context(), "spotread", "-e", "-x", "-Yn", "-X", file, "-O")
		command.Env = append(os.Environ(), "ARGYLL_NOT_INTERACTIVE=1")
		said, _ := command.CombinedOutput()
		b.agree(filepath.Base(file), spotreadResult(b.t, string(said)),
			b.spot(settings.Meter{Name: "i1d3", Correction: file}).XYZ)
	}

	// It would take the meter from under a run.
	source, err := meters.Find(settings.Meter{Name: "i1d3"}, meters.Options{})
	testenv.Must(b.t, err)
	held, err := source.Open(b.t.Context())
	testenv.Must(b.t, err)
	defer held.Close()
	b.refused(1, "read --meter spotread", "in use")
	b.refused(1, "read --meter spotread:9", "spotread:1 for /dev/bus/usb")
}

func (b *usbBench) simulating() {
	mentions(b.t, testenv.Serve(b.t, b.command("simulate", "i1d3")), "/dev/bus/usb/")
	mentions(b.t, b.run("selftest", "--meter", "auto"), "i1Display3", "replays")
}
