//go:build unix

package link

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// hold locks a device's node, which binds root too, as a terminal's exclusive
// mode does not. A USB device is locked by its folder in sysfs: that is the same
// whichever node a run may open, and anyone can read it.
func hold(path string) (*os.File, error) {
	var node unix.Stat_t
	if strings.HasPrefix(path, "/dev/bus/usb/") && unix.Stat(path, &node) == nil {
		number := uint64(node.Rdev) //nolint:unconvert // it is narrower on some systems
		path = fmt.Sprintf("/sys/dev/char/%d:%d", unix.Major(number), unix.Minor(number))
	}
	return openLocked(path, os.O_RDONLY)
}

// openLocked gives EBUSY if another has the lock.
func openLocked(path string, mode int) (*os.File, error) {
	fd, err := unix.Open(path, mode|unix.O_NONBLOCK|unix.O_NOCTTY|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	// Some systems cannot lock a device at all, which is no reason to refuse it.
	if errors.Is(unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		return nil, errors.Join(unix.EBUSY, unix.Close(fd))
	}
	return os.NewFile(uintptr(fd), path), nil
}
