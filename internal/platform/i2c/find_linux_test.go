package i2c_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/backlight"
	"github.com/tristim/tristim/internal/platform/i2c"
	"github.com/tristim/tristim/internal/test/testenv"
)

func edid(serial byte) []byte {
	data := append([]byte("\x00\xff\xff\xff\xff\xff\xff\x00\x10\xac\x00\x00"), make([]byte, 116)...)
	data[12] = serial
	return data
}

func id(serial byte) string { return platform.Identify("", edid(serial)).ID }

// laptopOnADock lays sysfs out as the kernel does.
func laptopOnADock(t *testing.T) (sys string) {
	sys = t.TempDir()
	write := func(path, text string) {
		testenv.Must(t, os.MkdirAll(filepath.Dir(filepath.Join(sys, path)), 0o700))
		testenv.Must(t, os.WriteFile(filepath.Join(sys, path), []byte(text), 0o600))
	}
	link := func(path, target string) {
		testenv.Must(t, os.MkdirAll(filepath.Dir(filepath.Join(sys, path)), 0o700))
		testenv.Must(t, os.Symlink(filepath.Join(sys, target), filepath.Join(sys, path)))
	}
	write("devices/gpu/class", "0x030000\n")
	write("devices/bridge/class", "0x0c0500\n")
	for path, name := range map[string]string{
		"bridge/i2c-0": "I801 adapter", "gpu/i2c-1": "AMDGPU SMU 0", "gpu/i2c-2": "hdmi", "gpu/i2c-3": "dp pins",
		"gpu/drm/card0/card0-DP-1/i2c-4": "AUX", "gpu/i2c-5": "DPMST", "gpu/i2c-6": "DPMST",
	} {
		write("devices/"+path+"/name", name+"\n")
		link("bus/i2c/devices/"+filepath.Base(path), "devices/"+path)
	}
	for name, serial := range map[string]byte{"HDMI-A-1": 1, "DP-1": 2, "DP-5": 3, "eDP-1": 4, "DP-6": 9, "DP-7": 9} {
		write("devices/gpu/drm/card0/card0-"+name+"/edid", string(edid(serial)))
		link("class/drm/card0-"+name, "devices/gpu/drm/card0/card0-"+name)
	}
	link("class/drm/card0-HDMI-A-1/ddc", "devices/gpu/i2c-2")
	link("class/drm/card0-DP-1/ddc", "devices/gpu/i2c-3")
	for name, parent := range map[string]string{"amdgpu_bl0": "devices/gpu", "intel": "class/drm/card0-eDP-1"} {
		write("class/backlight/"+name+"/type", "raw\n")
		write("class/backlight/"+name+"/brightness", "48000\n")
		write("class/backlight/"+name+"/max_brightness", "96000\n")
		link("class/backlight/"+name+"/device", parent)
	}
	return sys
}

func TestOnlyTheDisplaysOwnBusIsTouchedWhereTheKernelNamesIt(t *testing.T) {
	var touched []string
	finder := i2c.Finder{Sys: laptopOnADock(t), ReadEDID: func(bus string) ([]byte, error) {
		touched = append(touched, bus)
		return edid(map[string]byte{"i2c-6": 3}[bus]), nil
	}}
	for _, c := range []struct {
		display, bus string
		touched      []string
	}{
		{id(1), "i2c-2", nil},
		{id(1) + "@HDMI-1", "i2c-2", nil},
		{id(2), "i2c-4", nil},
		{id(3), "i2c-6", []string{"i2c-5", "i2c-6"}},
		{id(9) + "@DP-6", "", nil},
		{"screen", "", nil},
	} {
		touched = nil
		if bus, err := finder.Bus(c.display); bus != c.bus || (err == nil) == (bus == "") ||
			!slices.Equal(touched, c.touched) {
			t.Errorf("%s: got %q, %v, after touching %v", c.display, bus, err, touched)
		}
	}
}

func TestABuiltInPanelGetsItsOwnBacklight(t *testing.T) {
	sys := laptopOnADock(t)
	connector := i2c.Finder{Sys: sys}.Connector(id(4))
	panel, err := backlight.Find(sys, connector)
	testenv.Must(t, err)
	testenv.Must(t, panel.Set(t.Context(), platform.Brightness, 1234))
	level, err := panel.Get(t.Context(), platform.Brightness)
	if err != nil || !backlight.IsBuiltIn(connector.Name) ||
		level != (platform.Level{Value: 1234, Min: 960, Max: 96000}) ||
		testenv.ReadFile(t, sys, "class/backlight/intel/brightness") != "1234" {
		t.Errorf("got %+v, %v", level, err)
	}
}
