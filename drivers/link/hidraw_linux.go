package link

import (
	"context"
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

type hidraw struct {
	file, hold *os.File // hold is nil where only the hidraw node is visible, as in a container
}

func openHidraw(d USBDevice) (*hidraw, error) {
	held, err := hold(d.Node)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	file, err := openLocked(d.hidraw, os.O_RDWR)
	if err != nil {
		_ = held.Close()
		return nil, err
	}
	return &hidraw{file, held}, nil
}

func (h *hidraw) Read(ctx context.Context, into []byte) (int, error) {
	for ctx.Err() == nil {
		if n, err := h.readNow(into); !errors.Is(err, unix.EAGAIN) {
			return n, explainUSB(h.file.Name(), err)
		}
		if err := await(h.file, unix.POLLIN); err != nil {
			return 0, explainUSB(h.file.Name(), err)
		}
	}
	return 0, whyEnded(ctx)
}

func (h *hidraw) readNow(into []byte) (n int, err error) {
	err = withDescriptor(h.file, func(fd int) (err error) {
		n, err = unix.Read(fd, into)
		return err
	})
	return max(n, 0), err
}

// Write sends one report, after a zero for "no report ID". The kernel would otherwise take a report's
// own leading zero for that, and shift the report: on an i1d3, a request for the firmware's date would
// become one to write the EEPROM.
func (h *hidraw) Write(ctx context.Context, data []byte) error {
	if ctx.Err() != nil {
		return whyEnded(ctx)
	}
	// The kernel blocks for up to 5 s on a device that takes nothing.
	report := append([]byte{0}, data...)
	written := make(chan error, 1)
	go func() {
		_, err := h.file.Write(report)
		written <- err
	}()
	select {
	case err := <-written:
		return explainUSB(h.file.Name(), err)
	case <-ctx.Done():
		return whyEnded(ctx)
	}
}

func (h *hidraw) Discard() error {
	const queued = 64 // the most that the kernel keeps
	var report [64]byte
	for range queued {
		if _, err := h.readNow(report[:]); errors.Is(err, unix.EAGAIN) {
			break
		} else if err != nil {
			return explainUSB(h.file.Name(), err)
		}
	}
	return nil
}

func (h *hidraw) Close() error {
	defer h.hold.Close()
	return h.file.Close()
}

// await waits for an event, for pollInterval at most. A hang-up counts as one.
func await(file *os.File, event int16) error {
	return withDescriptor(file, func(fd int) error {
		_, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: event}}, int(pollInterval.Milliseconds()))
		return err
	})
}

// withDescriptor makes a system call, again if a signal cuts it short.
func withDescriptor(file *os.File, call func(fd int) error) error {
	raw, err := file.SyscallConn()
	if err != nil {
		return err
	}
	failure := error(unix.EINTR)
	for err == nil && errors.Is(failure, unix.EINTR) {
		err = raw.Control(func(fd uintptr) { failure = call(int(fd)) })
	}
	if err != nil {
		return err
	}
	return failure
}
