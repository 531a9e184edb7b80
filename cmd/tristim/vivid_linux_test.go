package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tristim/tristim/drivers/v4l2"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/test/testenv"
)

// smallVivid keeps an emulated processor from working through 4K frames.
type smallVivid struct{ v4l2.Device }

func (s smallVivid) Start(f v4l2.Format) (v4l2.Format, error) {
	f.Width, f.Height = 320, 180
	return s.Device.Start(f)
}

// The kernel's vivid camera shows 75% colour bars: white, yellow, cyan, green, magenta, red, blue and black.
func TestVivid(t *testing.T) {
	if !testenv.InGuest(t) {
		return
	}
	const automaticGain = 0x00980912
	bar := func(i int) [3]float64 {
		return [3]float64{0.75 * float64(^i>>1&1), 0.75 * float64(^i>>2&1), 0.75 * float64(^i&1)}
	}
	for format := range strings.FieldsSeq(
		"RGB3 BGR3 YUYV UYVY NV12 YU12 BA81 GBRG GRBG RGGB BG10 BA10 GB12 RG12 BYR2 GR16") {
		device, err := v4l2.Open("/dev/video0")
		testenv.Must(t, err)
		camera, err := v4l2.New(t.Context(), smallVivid{device}, format)
		testenv.Must(t, err)
		frame, err := camera.Capture(t.Context())
		testenv.Must(t, err)
		testenv.Must(t, camera.Close())
		p, err := picture.Decode(t.Context(), frame.Data, frame.Name, picture.Options{Bayer: frame.Bayer})
		testenv.Must(t, err)
		row := make([][3]float32, 320)
		p.ReadRow(0, 175, row)
		for i := range 8 {
			if got := row[40*i+20]; !testenv.Near([3]float64{
				float64(got[0]), float64(got[1]), float64(got[2]),
			}, bar(i), 0.016) {
				t.Errorf("%s: bar %d is %.3f", format, i+1, got)
			}
		}
	}

	u := newUser(t)
	u.write("bars.toml", "[[grid]]\nrows = 2\ncolumns = 8\nlab = ["+
		strings.Repeat(
			"[77,0,0], [75,-13,76], [70,-41,-12], [67,-64,65], [46,75,-49], [41,65,56], [21,55,-90], [0.1,0,0],", 2)+
		"]")
	device, err := v4l2.Open("/dev/video0")
	testenv.Must(t, err)
	defer device.Close()
	w := device.Formats()[0].Width
	h := device.Formats()[0].Height
	corners := fmt.Sprint(w/16, h*7/10, w*15/16, h*7/10, w*15/16, h*9/10, w/16, h*9/10)
	t.Log(u.run("capture", "--camera", "v4l2:/dev/video0", "--format", "RGGB", "--chart", "bars.toml", "--corners",
		corners, "--frames", "2", "--model", "matrix", "--keep-frames", "kept", "--out", "out"))
	var run runs.Run
	u.decode(&run, "runs", "show")
	kept, _ := filepath.Glob(u.path("kept/" + run.Shots[0].SHA256[:12] + "*"))
	data, err := os.ReadFile(kept[0])
	testenv.Must(t, err)
	if shot := run.Shots[0]; len(run.Shots) != 2 || fmt.Sprintf("%x", sha256.Sum256(data)) != shot.SHA256 ||
		shot.Settings["Gain, Automatic"] != "0" || !testenv.Near(shot.Patches[9].RGB, bar(1), 0.012) {
		t.Errorf("got %+v", run.Shots)
	}
	if value, err := device.Get(automaticGain); err != nil || value != 1 {
		t.Errorf("automatic gain is left at %d, %v", value, err)
	}

	crashing := u.command("capture", "--camera", "v4l2:/dev/video0", "--format", "RGGB", "--chart", "bars.toml",
		"--corners", corners, "--frames", "30", "--model", "matrix", "--out", "out")
	testenv.Must(t, crashing.Start())
	gainIs := func(want int32) bool {
		value, err := device.Get(automaticGain)
		return err == nil && value == want
	}
	testenv.Eventually(t, "the controls are locked", func() bool { return gainIs(0) })
	testenv.Must(t, crashing.Process.Kill())
	_ = crashing.Wait()
	leftLocked := gainIs(0)
	u.run("runs", "list")
	if !leftLocked || !gainIs(1) {
		t.Errorf("the crash left automatic gain off: %v; the next command put it back: %v", leftLocked, gainIs(1))
	}
}
