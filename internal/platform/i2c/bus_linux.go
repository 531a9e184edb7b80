package i2c

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Open returns a bus, such as i2c-3, on which each Read and Write is one transfer with an address. It holds the lock
// that ddcutil takes.
func Open(bus string, address int) (io.ReadWriteCloser, error) {
	const setAddress = 0x0703 // I2C_SLAVE, as I2C_RDWR fails with some of Nvidia's drivers
	file, err := os.OpenFile("/dev/"+bus, os.O_RDWR, 0)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil, fmt.Errorf("%w; load the kernel's module with: sudo modprobe i2c-dev", err)
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("%w; install tristim's 70-tristim.rules in /etc/udev/rules.d, and run: "+
			"sudo udevadm trigger -s i2c-dev", err)
	case err != nil:
		return nil, err
	}
	if err = lock(file); err == nil {
		err = unix.IoctlSetInt(int(file.Fd()), setAddress, address)
	}
	if errors.Is(err, unix.EBUSY) {
		err = fmt.Errorf("a driver of the kernel's holds /dev/%s; unload it with: sudo modprobe -r ddcci", bus)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func lock(file *os.File) error {
	const patience = 5 * time.Second // ddcutil's own commands take less
	for start := time.Now(); ; time.Sleep(patience / 100) {
		err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB)
		if !errors.Is(err, unix.EWOULDBLOCK) {
			return err
		}
		if time.Since(start) > patience {
			return fmt.Errorf("another program holds %s; close whatever controls the monitor, such as ddcutil",
				file.Name())
		}
	}
}

// ReadEDID returns the base block of the display on a bus.
func ReadEDID(bus string) ([]byte, error) {
	const address, size = 0x50, 128
	file, err := Open(bus, address)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	edid := make([]byte, size)
	if _, err = file.Write([]byte{0}); err == nil {
		_, err = file.Read(edid)
	}
	return edid, err
}
