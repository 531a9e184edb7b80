package link

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/tristim/tristim/drivers"
)

func findUSB(sysfs string) (found []USBDevice, err error) {
	entries, err := os.ReadDir(sysfs)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w: the USB devices cannot be listed (%w); let this program read /sys",
			drivers.ErrNeedsPerson, err)
	}
	for _, entry := range entries {
		if device, ok := describeUSB(filepath.Join(sysfs, entry.Name())); ok {
			found = append(found, device)
		}
	}
	return found, nil
}

// describeUSB reads a device's description from sysfs. It reports false for an interface, and for a
// device that has just been unplugged.
func describeUSB(folder string) (USBDevice, bool) {
	text := func(name string) string {
		value, _ := os.ReadFile(filepath.Join(folder, name))
		return strings.TrimSpace(string(value))
	}
	complete := true
	number := func(name string, base int) uint16 {
		value, err := strconv.ParseUint(text(name), base, 16)
		complete = complete && err == nil
		return uint16(value)
	}
	nodes := func(patterns ...string) (paths []string) {
		for _, pattern := range patterns {
			matches, _ := fs.Glob(os.DirFS(folder), pattern) // the patterns are sound
			for _, match := range matches {
				paths = append(paths, "/dev/"+filepath.Base(match))
			}
		}
		return paths
	}
	return USBDevice{
		Vendor:  number("idVendor", 16),
		Product: number("idProduct", 16),
		Name:    strings.TrimSpace(text("manufacturer") + " " + text("product")),
		Node:    fmt.Sprintf("/dev/bus/usb/%03d/%03d", number("busnum", 10), number("devnum", 10)),
		Ports:   nodes("*:*/tty?*", "*:*/tty/tty*"),
		hidraw:  cmp.Or(nodes("*:*.0/*/hidraw/hidraw*")...),
	}, complete
}

// openHID prefers hidraw, which leaves the kernel's driver alone. Another program
// may have left that driver detached, and other udev rules open only usbfs.
func (d USBDevice) openHID() (Stream, error) {
	if d.hidraw != "" {
		stream, err := openHidraw(d)
		if err == nil {
			return stream, nil
		}
		if !errors.Is(err, fs.ErrPermission) && !errors.Is(err, fs.ErrNotExist) {
			return nil, explainUSB(d.hidraw, err)
		}
	}
	return openUsbfs(d, interruptTransfer)
}

func (d USBDevice) openBulk() (USB, error) { return openUsbfs(d, bulkTransfer) }

// explainUSB gives a system's error its kind.
func explainUSB(node string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w: you may not open %s; "+
			"install tristim's udev rules (70-tristim.rules) in /etc/udev/rules.d, "+
			"join the group plugdev if you are not at this machine's own screen, and plug the meter in again",
			drivers.ErrNeedsPerson, node)
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("%w: another run or program holds %s; wait for it, or close it", drivers.ErrBusy, node)
	case errors.Is(err, unix.ETIMEDOUT):
		return drivers.ErrTimeout
	case errors.Is(err, unix.EOVERFLOW) || errors.Is(err, unix.EPIPE):
		return fmt.Errorf("%w: a transfer on %s failed (%w)", drivers.ErrGarbled, node, err)
	}
	return fmt.Errorf("%w: %s failed (%w); check the cable", drivers.ErrGone, node, err)
}
