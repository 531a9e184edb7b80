package main

import (
	"reflect"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestCalibratingAProjectorThatMirrorsALaptop(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	display := testenv.TwoHeads(t)
	testenv.Arrange(t, display, "--output DUMMY1 --same-as DUMMY0")
	u.env = append(u.env, "DISPLAY="+display)
	d := u.faceOutput(display, "DUMMY1")
	d.writeProfile("laptop.icc", 0.8, false)
	_, said := d.wantStatus(0, "install", "laptop.icc")
	mentions(t, said, "DUMMY1 mirrors DUMMY0")
	laptop := d.loadedOn("DUMMY0")

	mentions(t, d.run(d.with("calibrate", "--install", "--patches", "grid:4", "--out", "out")...), "faces x11:DUMMY1")
	if !reflect.DeepEqual(d.loadedOn("DUMMY0"), laptop) {
		t.Error("the laptop's calibration was changed")
	}
	projector := d.loadedOn("DUMMY1")
	white := d.light(calibration.Table(projector.Curves)[255])
	if off := colour.DeltaE2000(white.Lab(colour.D65().Scale(white.Y())), colour.Lab{100, 0, 0}); off > 0.5 ||
		string(projector.Profile) != d.read("out/profile.icc") {
		t.Errorf("the projector lacks its profile, or its white is %.2f ΔE00 from D65", off)
	}
	_, said = d.wantStatus(1, "install", "out/profile.icc")
	mentions(t, said, "--screen x11:DUMMY1")
}

func TestEscapeEndsACalibrationOnX11(t *testing.T) {
	testenv.Slow(t)
	d := newUser(t).sitAtDesk()
	original := d.loaded()
	var said strings.Builder
	command := d.command(d.with("calibrate", "--install")...)
	command.Stderr = &said
	testenv.Must(t, command.Start())
	testenv.Eventually(t, "the video LUT changes", func() bool { return !d.loaded().Curves.Same(original.Curves) })
	d.tool("xdotool", "key", "Escape")
	_ = command.Wait()
	mentions(t, said.String(), "cancelled with Escape", "calibrate --resume")
	if command.ProcessState.ExitCode() != exitFailed || !reflect.DeepEqual(d.loaded(), original) {
		t.Errorf("the status is %d, or the curves are not back", command.ProcessState.ExitCode())
	}
}
