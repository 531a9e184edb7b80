package main

import (
	"maps"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/internal/test/testenv"
)

func TestEveryNameFlagIsAFlag(t *testing.T) {
	unseen := maps.Clone(nameFlags)
	eachCommand(rootCommand(), func(command *cobra.Command) {
		maps.DeleteFunc(unseen, func(name string, _ func(string) string) bool { return command.Flag(name) != nil })
	})
	for name := range unseen {
		t.Errorf("no command has --%s", name)
	}
}

func TestNamesInFlagsMatchInAnyLetterCase(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	u.run(strings.Fields("measure --meter Sim:OLED --screen SIM --patches Grid:3 --refresh OFF --out Out")...)
	u.run(strings.Fields("fit Out/readings.ti3 --model MATRIX --device Display --decimal Point " +
		"--cube-source P3 --cube-size 17 -o m.cube")...)
	mentions(t, u.run("runs", "list"), "sim:oled on sim, grid:3")
}

func TestNamesInTheConfigurationMatchInAnyLetterCase(t *testing.T) {
	u := newUser(t)
	u.write("t.toml", `
		[display.Main]
		screen = "X11:DP-1"
		meter = "I1D3"
		refresh = "Auto"
		white = "d65"
		tone = "BT1886"
		tolerance = "General"
		limits = {White = 1.5}
		via = ["Colord", "X11"]
		[booth.Left]
		camera = "Folder:Pictures"
		chart = "ColorChecker24"
		reference = "Before-2014"
		illuminant = "f11"
		model = "Matrix"
		[job.Weekly]
		kind = "Calibrate"
		display = "Main"
		warmup = "AUTO"
		patches = "Auto"
		[job.shoot]
		kind = "CAPTURE"
		booth = "Left"`)
	mentions(t, u.run("check", "--config", "t.toml"), "calibrate Main", "capture Left")
	_, said := u.wantStatus(1, "run", "shoot", "--config", "t.toml")
	mentions(t, said, u.path("Pictures"))
}
