package link

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
)

// The links themselves are tried under a real kernel, in cmd/tristim.
func TestFindingDevicesAndTheirPorts(t *testing.T) {
	root := t.TempDir()
	for path, text := range map[string]string{
		"1-2/idVendor":     "0765\n",
		"1-2/idProduct":    "5020\n",
		"1-2/busnum":       "1\n",
		"1-2/devnum":       "17\n",
		"1-2/manufacturer": "X-Rite, Inc.\n",
		"1-2/product":      "i1Display3\n",
		"1-2/1-2:1.0/0003:0765:5020.0001/hidraw/hidraw3/dev": "",
		"1-2:1.0/bInterfaceClass":                            "03\n",
		"1-3/idVendor":                                       "0403\n",
		"1-3/idProduct":                                      "6001\n",
		"1-3/busnum":                                         "1\n",
		"1-3/devnum":                                         "4\n",
		"1-3/1-3:1.0/ttyUSB1/port_number":                    "",
		"1-3/1-3:1.1/tty/ttyACM0/dev":                        "",
	} {
		path = filepath.Join(root, path)
		testenv.Must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		testenv.Must(t, os.WriteFile(path, []byte(text), 0o600))
	}
	got, err := findUSB(root)
	want := []USBDevice{
		{
			Vendor:  0x0765,
			Product: 0x5020,
			Name:    "X-Rite, Inc. i1Display3",
			Node:    "/dev/bus/usb/001/017",
			hidraw:  "/dev/hidraw3",
		},
		{
			Vendor:  0x0403,
			Product: 0x6001,
			Node:    "/dev/bus/usb/001/004",
			Ports:   []string{"/dev/ttyUSB1", "/dev/ttyACM0"},
		},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got, err := findUSB(filepath.Join(root, "none")); got != nil || err != nil {
		t.Errorf("with no USB: %v, %v", got, err)
	}
}
