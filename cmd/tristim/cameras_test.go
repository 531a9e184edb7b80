package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

func (u *user) copyIn(from, name string) {
	data, err := os.ReadFile(from)
	testenv.Must(u.t, err)
	u.write(name, string(data))
}

func TestCameraDemo(t *testing.T) {
	u := newUser(t)
	mentions(t, u.run("demo", "camera", "--out", "d"), "simulated", "4 dark, 4 flat", "Matrix to XYZ", "Expected error")
	files, err := os.ReadDir(u.path("d"))
	testenv.Must(t, err)
	const want = "[- model.json - profile-white-balanced.icc - profile.dcp - profile.icc - readings.ti3 - report.html]"
	if fmt.Sprint(files) != want {
		t.Errorf("the demo leaves %v", files)
	}
	mentions(t, u.read("d/report.html"), "Simulated.", "after-2014", "data:image/jpeg", "side by side")
	if e := fixture.ProfileError(t, u.path("d/profile.icc"), u.path("d/readings.ti3")); e > 1.2 {
		t.Errorf("the profile is off by %.2f ΔE00", e)
	}
}

func TestBadInputForCameras(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	u.copyIn(testenv.Data(t, "charts/passport_strobe_oblique.png"), "cc.png")
	u.copyIn(testenv.Data(t, "spectra/indigo_spydercheckr_48.csv"), "spyder.csv")
	u.write("cut.png", u.read("cc.png")[:90000])
	u.write("grey.ppm", "P6 64 64 255\n"+strings.Repeat("a", 3*64*64))
	u.write("three.csv", "R,G,B\n1,2,3\n4,5,6\n7,8,9\n")
	u.write("bare.toml", "[[grid]]\nrows = 4\ncolumns = 6\n")
	u.write("keep.json", "precious")
	const read = "chart cc.png -o keep.json --chart colorchecker24 "
	for _, c := range []struct {
		status     int
		args, says string
	}{
		{1, "chart grey.ppm --chart colorchecker24", "no grid of patches"},
		{1, "chart cc.png --chart colorchecker-sg", "not found"},
		{1, "chart cut.png --chart colorchecker24", "cut.png: the PNG is cut short"},
		{1, "chart none.png --chart colorchecker24", "no such file"},
		{1, read + "--reference spyder.csv", "describes another chart"},
		{1, read + "--dark grey.ppm", "same settings"},
		{1, read + "--model de-matrix --corners 0,0,900,0,900,300,0,300", "outside the picture"},
		{1, read + "--corners 393,200,177,192,187,120,390,128", "check"}, // upside down
		{1, "capture --camera v4l2:no-such-node --chart colorchecker24", "camera"},
		{1, "capture --camera folder:none --chart colorchecker24", "cannot read the folder"},
		{1, "sensitivities --reflectances spyder.csv --illuminant A --responses three.csv", "3 responses"},
		{1, "select spyder.csv -n 49", "there are 48"},
		{1, "select three.csv -n 2", "give the reflectances"},
		{2, "chart cc.png --chart macbeth", "colorchecker-sg"},
		{2, "chart cc.png --chart bare.toml", "no colours"},
		{2, "chart cc.png --chart it8.7/2 -o keep.json", "--reference"},
		{2, read + "--reference 2015", "before-2014"},
		{2, read + "--corners 1,2,3", "eight numbers"},
		{2, read + "--illuminant candle", "F1 to F12"},
		{2, "capture --chart colorchecker24", "v4l2:"},
		{2, "capture --camera gphoto2 --chart colorchecker24 --dark ask", "a person"},
		{2, "capture --camera sim --chart colorchecker24 --exposure 1/0", "--exposure"},
		{2, "select spyder.csv -n 3 --method best", "conical"},
	} {
		status, out, complaints := u.try("", strings.Fields(c.args)...)
		if status != c.status || out != "" || !strings.Contains(complaints, c.says) ||
			u.read("keep.json") != "precious" {
			t.Errorf("%s: status %d\n%s%s", c.args, status, out, complaints)
		}
	}
	mentions(t, u.run("runs", "list"), "no runs")
}
