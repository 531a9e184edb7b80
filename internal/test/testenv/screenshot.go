package testenv

import (
	"bytes"
	"fmt"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"
)

// Look returns the signal at the middle of an output, from 0 to 1. It uses none of tristim's own code.
type Look func() ([3]float64, error)

// Screenshots looks at the first output of a headless compositor, in that compositor's own way.
func Screenshots(tb testing.TB, compositor string) Look {
	tb.Helper()
	switch compositor {
	case "mutter":
		return screencast(tb)
	case "weston":
		folder := tb.TempDir()
		return func() ([3]float64, error) {
			command := exec.Command("sh", "-c", "weston-screenshooter >&2 && cat ./*.png && rm ./*.png")
			command.Dir = folder
			return middleOfPNG(command)
		}
	}
	return SwayOutput("HEADLESS-1")
}

// SwayOutput looks at an output of the rig's sway, which is also what KWin runs in.
func SwayOutput(name string) Look {
	return func() ([3]float64, error) {
		return middleOfPNG(exec.Command("env", "WAYLAND_DISPLAY=wayland-1", "grim", "-l", "0", "-o", name, "-"))
	}
}

func middleOfPNG(command *exec.Cmd) ([3]float64, error) {
	data, err := command.Output()
	if err != nil {
		return [3]float64{}, err
	}
	picture, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return [3]float64{}, err
	}
	r, g, b, _ := picture.At(picture.Bounds().Dx()/2, picture.Bounds().Dy()/2).RGBA()
	return [3]float64{float64(r) / 0xffff, float64(g) / 0xffff, float64(b) / 0xffff}, nil
}

// screencast has mutter cast its monitor to PipeWire, and takes one frame for each look.
func screencast(tb testing.TB) Look {
	const (
		name   = "org.gnome.Mutter.ScreenCast"
		width  = 640
		height = 480
	)
	bus, err := dbus.ConnectSessionBus()
	Must(tb, err)
	tb.Cleanup(func() { _ = bus.Close() })
	none := map[string]dbus.Variant{}
	var session, stream dbus.ObjectPath
	Must(tb, bus.Object(name, "/org/gnome/Mutter/ScreenCast").Call(name+".CreateSession", 0, none).Store(&session))
	Must(tb, bus.Object(name, session).Call(name+".Session.RecordMonitor", 0, "Meta-0", none).Store(&stream))
	Must(tb, bus.AddMatchSignal(dbus.WithMatchObjectPath(stream)))
	signals := make(chan *dbus.Signal, 8)
	bus.Signal(signals)
	Must(tb, bus.Object(name, session).Call(name+".Session.Start", 0).Err)
	var node string
	for node == "" {
		select {
		case signal := <-signals:
			if signal.Path == stream {
				node = fmt.Sprint(signal.Body[0])
			}
		case <-time.After(2 * time.Minute):
			tb.Fatal("mutter gave no stream")
		}
	}
	file := filepath.Join(tb.TempDir(), "frame")
	look := func() ([3]float64, error) {
		err := exec.Command("timeout", "60", "gst-launch-1.0", "-q", "pipewiresrc", "path="+node, "num-buffers=1",
			"!", "video/x-raw,format=BGRx", "!", "filesink", "location="+file).Run()
		data, _ := os.ReadFile(file)
		if err != nil || len(data) != 4*width*height {
			return [3]float64{}, fmt.Errorf("a frame of %d bytes from mutter: %w", len(data), err)
		}
		pixel := data[4*(height/2*width+width/2):]
		return [3]float64{float64(pixel[2]) / 255, float64(pixel[1]) / 255, float64(pixel[0]) / 255}, nil
	}
	Eventually(tb, "mutter casts its monitor", func() bool { // GStreamer's first start is slow
		_, err := look()
		return err == nil
	})
	return look
}
