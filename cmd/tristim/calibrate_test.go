package main

import (
	"math"
	"os"
	"reflect"
	"strings"
	"syscall"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/icc"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/test/testenv"
)

func (u *user) wantStatus(want int, args ...string) (stdout, stderr string) {
	u.t.Helper()
	status, stdout, stderr := u.try("", args...)
	if status != want {
		u.t.Fatalf("tristim %q: status %d, not %d\n%s%s", args, status, want, stdout, stderr)
	}
	return stdout, stderr
}

func TestCalibratingAPanelThatIsTooBlue(t *testing.T) {
	testenv.Slow(t)
	d := newUser(t).sitAtDesk()
	d.startColord()
	original := d.loaded()
	out := d.run(d.with("calibrate", "--white", "D65", "--tone", "gamma:2.2", "--install", "--out", "out")...)
	mentions(t, out, "FAIL", "in tolerance", "x11 and colord")
	if strings.Contains(out, "rounded to 8 bits") {
		t.Error("the path was taken to round")
	}

	loaded, worst := d.loaded(), 0.0
	table := calibration.Table(loaded.Curves)
	black := d.light(table[0]).Y()
	white := d.light(table[255]).Y()
	for code := 64; code <= 255; code++ {
		want := colour.Lab{colour.Lightness((black + (white-black)*math.Pow(float64(code)/255, 2.2)) / white), 0, 0}
		worst = max(worst, colour.DeltaE2000(d.light(table[code]).Lab(colour.D65().Scale(white)), want))
	}
	t.Logf("the worst grey from 25%% up is off by %.3f ΔE00, at %.1f cd/m²", worst, white)
	if worst > 0.5 {
		t.Error("want every grey within 0.5 ΔE00")
	}
	if string(loaded.Profile) != d.read("out/profile.icc") {
		t.Error("the root window does not have the profile")
	}
	for _, name := range []string{"out/curves.cal", "out/profile.icc"} {
		dispwin := testenv.Confined(t, os.DevNull, "dispwin", "-V", d.path(name))
		dispwin.Env = append(dispwin.Env, d.env...)
		said, _ := dispwin.CombinedOutput()
		mentions(t, string(said), "IS loaded")
	}
	mentions(t, d.tool("iccdump", "-v1", "out/profile.icc"), "vcgt")
	mentions(t, d.colordDefault(), "Run 1, x11", "/icc/tristim-", "Gamma Table:   Yes")
	mentions(t, d.read("out/report.html"), "In tolerance", "✗ fail", "✓ pass")

	mentions(t, d.run(d.with("verify", "--tolerance", "graphic-arts")...), "tone gamma:2.2", "in tolerance")
	d.aged.Store(true)
	out, _ = d.wantStatus(3, d.with("verify", "--out", "check")...)
	mentions(t, out, "FAIL", "out of tolerance")
	mentions(t, d.read("check/report.html"), "Out of tolerance")

	d.run("revert")
	if now := d.loaded(); !reflect.DeepEqual(now, original) || d.colordDefault() != "" {
		t.Error("reverting left the calibration there")
	}
}

func TestAnEndedCalibrationLeavesTheOldCurves(t *testing.T) {
	testenv.Slow(t)
	d := newUser(t).sitAtDesk()
	original := d.loaded()
	args := d.with("calibrate", "--install", "--patches", "grid:2", "--luminance", "400")
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGKILL} {
		if signal == syscall.SIGKILL && os.Geteuid() != 0 {
			testenv.Missing(t, "only root can reopen a terminal that a killed process had claimed")
		}
		command := d.command(args...)
		testenv.Must(t, command.Start())
		testenv.Eventually(t, "the video LUT changes", func() bool { return !d.loaded().Curves.Same(original.Curves) })
		testenv.Must(t, command.Process.Signal(signal))
		_ = command.Wait()
		if signal == syscall.SIGKILL {
			if d.loaded().Curves.Same(original.Curves) {
				t.Fatal("the kill came too late")
			}
			_, said := d.wantStatus(0, "runs", "list")
			mentions(t, said, "put back the calibration")
		}
		if !reflect.DeepEqual(d.loaded(), original) {
			t.Fatalf("after %v the curves are not back", signal)
		}
		args = []string{"calibrate", "--resume"}
	}
	out, said := d.wantStatus(3, args...)
	mentions(t, out, "400 cd/m² is out of this display's reach; the most at this white is 1",
		"keeps the one that it had")
	mentions(t, said, "colord does not answer", "resuming run 1")
	if !reflect.DeepEqual(d.loaded(), original) {
		t.Error("a calibration that failed was installed")
	}
}

func TestAVideoLUTThatDoesNotReachTheGlass(t *testing.T) {
	testenv.Slow(t)
	d := newUser(t).sitAtDesk()
	d.deaf.Store(true)
	out, _ := d.wantStatus(exitOutOfTolerance,
		d.with("calibrate", "--white", "D50", "--luminance", "100", "--out", "out", "--max-patches", "50")...)
	mentions(t, out, "no video LUT reaches", "through calibration.cube the display meets the target",
		"out of tolerance")
	if profile, err := icc.ReadDisplay([]byte(d.read("out/profile.icc"))); err != nil || profile.VideoLUT != nil {
		t.Errorf("the profile has curves that do nothing, or %v", err)
	}
	_, body, _ := strings.Cut(d.read("out/calibration.cube"), "LUT_3D_SIZE 33\n")
	nodes := testenv.Triples(t, body)
	for _, step := range []int{16, 32} {
		black := d.light(colour.RGB{}).Y()
		want := colour.Lab{colour.Lightness((black + (100-black)*math.Pow(float64(step)/32, 2.2)) / 100), 0, 0}
		if off := colour.DeltaE2000(d.light(nodes[step*(1+33+33*33)]).Lab(colour.D50().Scale(100)), want); off > 1 {
			t.Errorf("the 3D LUT's grey %d of 32 is off by %.2f", step, off)
		}
	}
}

func (d *desk) wantTop(want float64) {
	d.t.Helper()
	if top := d.loaded().Curves[1].At(1); math.Abs(top-want) > 1e-3 {
		d.t.Fatalf("the video LUT ends at %.3f, not %v", top, want)
	}
}

func TestInstallingLoadingAndGoingBack(t *testing.T) {
	d := newUser(t).sitAtDesk()
	d.startColord()
	d.plugIn(1)
	for name, top := range map[string]float64{"first.icc": 0.9, "second.icc": 0.8} {
		d.writeProfile(name, top, false)
	}
	mentions(t, d.run("install", "first.icc"), "DEL-", "x11 and colord")
	d.run("install", "second.icc")
	mentions(t, d.colordDefault(), " second\n")
	mentions(t, d.tool("xprop", "-root", "_ICC_PROFILE"), "_ICC_PROFILE(CARDINAL) = 0, 0,")

	// Another display on the same port gets nothing, and the first gets its own on coming back.
	d.plugIn(2)
	mentions(t, d.run("load"), "Nothing is installed")
	d.wantTop(1)
	if strings.Contains(d.tool("xprop", "-root")+d.tool("xrandr", "--prop"), "_ICC_PROFILE") {
		t.Error("the second display has the first one's profile")
	}
	d.plugIn(1)
	mentions(t, d.run("load", "--at-login"), "has second.icc")
	d.wantTop(0.8)
	d.tool("desktop-file-validate", "autostart/tristim-load.desktop")

	mentions(t, d.run("revert"), "has first.icc")
	d.wantTop(0.9)
	mentions(t, d.colordDefault(), " first\n")
	d.run("revert")
	d.wantTop(0.97)
	_, said := d.wantStatus(1, "revert")
	mentions(t, said, "nothing to revert")
}

func TestBadInputIsRefusedBeforeAnythingIsMeasuredOrChanged(t *testing.T) {
	d := newUser(t).sitAtDesk()
	original := d.loaded()
	d.writeProfile("camera.icc", 0.9, true)
	d.writeProfile("dark.icc", 0.01, false)
	const cal = "CAL\nNUMBER_OF_FIELDS 4\nBEGIN_DATA_FORMAT\nRGB_I RGB_R RGB_G RGB_B\nEND_DATA_FORMAT\n" +
		"NUMBER_OF_SETS 3\nBEGIN_DATA\n0 0 0 0\n0.5 0.5 0.5 0.5\n"
	d.write("cut.cal", cal)
	d.write("falls.cal", cal+"1 1 0.1 1\nEND_DATA\n")
	d.write("good.cal", cal+"1 1 0.9 1\nEND_DATA\n")
	for _, c := range []struct {
		status int
		phrase string
		args   []string
	}{
		{2, "--white: invalid white point", d.with("calibrate", "--white", "0.9,0.9")},
		{2, "--limit: unknown limit", d.with("calibrate", "--limit", "gray=1")},
		{1, "colord does not answer", d.with("calibrate", "--install", "--via", "colord")},
		{2, "nothing can be installed", []string{"calibrate", "--install", "--meter", d.meter, "--screen", "web"}},
		{2, "calibrate it first", d.with("verify")},
		{1, "a camera or scanner", d.with("verify", "--profile", "camera.icc")},
		{1, "cut.cal", d.with("measure", "--curves", "cut.cal")},
		{1, "a camera or scanner", []string{"install", "camera.icc"}},
		{1, "would blank the display", []string{"install", "dark.icc"}},
		{1, "not monotonic", []string{"install", "falls.cal"}},
	} {
		_, said := d.wantStatus(c.status, c.args...)
		mentions(t, said, c.phrase)
	}
	mentions(t, d.run("runs", "list"), "no runs yet")
	if !reflect.DeepEqual(d.loaded(), original) {
		t.Error("the display was changed")
	}
	d.run("install", "good.cal")
	d.wantTop(0.9)
}

func TestAdjustingSaysWhichControlToTurn(t *testing.T) {
	d := newUser(t).sitAtDesk()
	mentions(t, d.run(d.with("adjust", "--luminance", "250", "--count", "2")...), "180.2 cd/m²",
		"lower blue, raise the brightness")
	d.wantTop(0.97)
}
