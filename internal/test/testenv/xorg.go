package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const dummyConfiguration = `Section "ServerFlags"
	Option "AutoAddDevices" "off"
	Option "AutoAddGPU" "off"
	Option "AutoBindGPU" "off"
EndSection
Section "Module"
	Disable "glx"
EndSection
Section "Device"
	Identifier "card"
	Driver "dummy"
	VideoRam 16000
EndSection
Section "Screen"
	Identifier "screen"
	Device "card"
	DefaultDepth 24
	SubSection "Display"
		Depth 24
		Virtual 1600 1200
	EndSubSection
EndSection
`

// TwoHeads starts Xorg with two outputs of 320 by 240, each with its own video LUT, and returns its display.
// DUMMY0 is the primary, and DUMMY1 is to its right. Both have the mode "small".
func TwoHeads(tb testing.TB) string {
	tb.Helper()
	const server, driver = "/usr/lib/xorg/Xorg", "/usr/lib/xorg/modules/drivers/dummy_drv.so"
	if _, err := os.Stat(driver); err != nil {
		Missing(tb, "Xorg's dummy driver is not installed")
	}
	configuration := WriteFile(tb, "xorg.conf", dummyConfiguration)
	folder := filepath.Dir(configuration)
	display := ":" + Serve(tb, exec.Command(Program(tb, server), "-displayfd", "1", "-config", configuration,
		"-configdir", folder, "-logfile", filepath.Join(folder, "log"), "-nolisten", "tcp", "-noreset",
		"-novtswitch", "-sharevts"))
	Run(tb, "", "xrandr", strings.Fields("-d "+display+" --newmode small 6 320 328 336 400 240 242 244 250")...)
	for _, output := range []string{"DUMMY0", "DUMMY1"} {
		Run(tb, "", "xrandr", "-d", display, "--addmode", output, "small")
	}
	Arrange(tb, display, "--output DUMMY0 --mode small --pos 0x0 --primary --output DUMMY1 --mode small --pos 320x0")
	return display
}

// Arrange changes the layout of a display from [TwoHeads], by arguments of xrandr.
func Arrange(tb testing.TB, display, arguments string) {
	tb.Helper()
	Run(tb, "", "xrandr", strings.Fields("-d "+display+" --fb 1600x1200 "+arguments)...)
}
