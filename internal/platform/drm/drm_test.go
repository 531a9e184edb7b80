package drm

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
)

func TestFindKnowsEachCompositorsNames(t *testing.T) {
	sysfs := t.TempDir()
	for folder, status := range map[string]string{
		"card0": "", "card0-DP-1": "disconnected\n", "card1-DP-1": "connected\n", "card1-eDP-1": "connected\n",
		"card1-HDMI-A-1": "connected\n", "card1-HDMI-B-1": "connected\n",
	} {
		testenv.Must(t, os.Mkdir(filepath.Join(sysfs, folder), 0o700))
		testenv.Must(t, os.WriteFile(filepath.Join(sysfs, folder, "status"), []byte(status), 0o600))
		testenv.Must(t, os.WriteFile(filepath.Join(sysfs, folder, "edid"), []byte(folder), 0o600))
	}
	for name, want := range map[string]string{
		"DP-1": "card1-DP-1", "HDMI-1": "card1-HDMI-A-1", "HDMI-A-1": "card1-HDMI-A-1", "HDMI-B-1": "card1-HDMI-B-1",
		"HEADLESS-1": "", "": "",
	} {
		if got := string(Find(sysfs, name).EDID()); got != want {
			t.Errorf("%q is %q, want %q", name, got, want)
		}
	}
}

func TestStatedDepth(t *testing.T) {
	for header, want := range map[[2]byte]int{{4, 0xa5}: 8, {4, 0xb2}: 10, {4, 0x80}: 0, {3, 0xa5}: 0, {4, 0x2f}: 0} {
		if got := StatedDepth(append(make([]byte, 19), header[:]...)); got != want {
			t.Errorf("revision and input %x: %d bits, want %d", header, got, want)
		}
	}
}
