package usbip

import (
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// attach gives the kernel one end of a socket, and returns the other.
func attach() (io.ReadWriteCloser, error) {
	const ports, fullSpeed = 8, 2
	ends, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	defer unix.Close(ends[1])
	for port := range ports {
		err = os.WriteFile("/sys/devices/platform/vhci_hcd.0/attach",
			fmt.Appendf(nil, "%d %d 1 %d", port, ends[1], fullSpeed), 0)
		if !errors.Is(err, unix.EBUSY) {
			break
		}
	}
	if err == nil {
		err = unix.SetNonblock(ends[0], true) // so that closing it ends a read
	}
	if err != nil {
		return nil, errors.Join(err, unix.Close(ends[0]))
	}
	return os.NewFile(uintptr(ends[0]), "usbip"), nil
}

// bound waits for the kernel to finish with a new device: opening its node takes
// the lock that is held while drivers are being tried.
func bound(node string) bool {
	_, err := os.ReadFile(node)
	return err == nil
}
