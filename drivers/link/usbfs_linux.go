//nolint:gosec // the kernel's interface takes pointers
package link

import (
	"context"
	"encoding/binary"
	"errors"
	"os"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The structures and numbers are those of <linux/usbdevice_fs.h>.
type (
	urb struct {
		kind, endpoint                                    uint8
		status                                            int32
		flags                                             uint32
		buffer                                            *byte
		length, actualLength, startFrame, packets, errors int32
		signal                                            uint32
		context                                           uintptr
	}
	claim struct {
		number, flags uint32
		driver        [256]byte
	}
	driverRequest struct {
		number, code int32
		data         uintptr
	}
)

const (
	interruptTransfer, controlTransfer, bulkTransfer = 1, 2, 3
	endpointOut, endpointIn                          = 0x01, 0x81

	// The direction bits differ between architectures, so they are taken from known requests.
	ioNone  = unix.BLKRRPART&^0xffff | 'U'<<8
	ioRead  = unix.TIOCGPTN&^0x7ffff | 'U'<<8
	ioWrite = unix.TIOCSPTLCK&^0x7ffff | 'U'<<8

	submitURB        = ioRead | unsafe.Sizeof(urb{})<<16 | 10
	discardURB       = ioNone | 11
	reapURB          = ioWrite | unsafe.Sizeof(uintptr(0))<<16 | 12
	reapURBNow       = ioWrite | unsafe.Sizeof(uintptr(0))<<16 | 13
	releaseInterface = ioRead | 4<<16 | 16
	askDriver        = ioRead | ioWrite | unsafe.Sizeof(driverRequest{})<<16 | 18
	resetDevice      = ioNone | 20
	clearHalt        = ioRead | 4<<16 | 21
	connectDriver    = ioNone | 23
	disconnectClaim  = ioRead | unsafe.Sizeof(claim{})<<16 | 27

	exceptDriver = 2
)

type usbfs struct {
	file, hold *os.File
	node       string
	kind       uint8
	// owed is set while the device may be keeping a reply that nobody has fetched.
	owed bool
}

func openUsbfs(d USBDevice, kind uint8) (USB, error) {
	u := &usbfs{node: d.Node, kind: kind, owed: true}
	var err error
	if u.hold, err = hold(d.Node); err == nil {
		u.file, err = openLocked(d.Node, os.O_RDWR)
	}
	if err == nil {
		// This takes the interface from a driver in the kernel, but not from a program.
		c := claim{flags: exceptDriver}
		copy(c.driver[:], "usbfs")
		err = u.ioctl(disconnectClaim, unsafe.Pointer(&c))
	}
	if err != nil {
		_, _ = u.file.Close(), u.hold.Close()
		return nil, explainUSB(d.Node, err)
	}
	if kind == bulkTransfer { // an i1d3 is known not to like it
		u.clearHalt(endpointOut)
		u.clearHalt(endpointIn)
	}
	return u, nil
}

func (u *usbfs) ioctl(request uintptr, argument unsafe.Pointer) error {
	return withDescriptor(u.file, func(fd int) error {
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), request, uintptr(argument)); errno != 0 {
			return errno
		}
		return nil
	})
}

// clearHalt leaves a failure for the next transfer to report.
func (u *usbfs) clearHalt(endpoint uint32) { _ = u.ioctl(clearHalt, unsafe.Pointer(&endpoint)) }

// transfer submits one request and waits for it. The blocking calls of usbfs
// would be simpler, but cannot be cancelled.
func (u *usbfs) transfer(ctx context.Context, kind, endpoint uint8, buffer []byte) (int, error) {
	if ctx.Err() != nil {
		return 0, whyEnded(ctx)
	}
	request := &urb{kind: kind, endpoint: endpoint, buffer: unsafe.SliceData(buffer), length: int32(len(buffer))}
	// The kernel writes to both when the request is reaped.
	var pinner runtime.Pinner
	pinner.Pin(request)
	pinner.Pin(request.buffer)
	defer pinner.Unpin()
	if err := u.ioctl(submitURB, unsafe.Pointer(request)); err != nil {
		return 0, explainUSB(u.node, err)
	}
	var reaped uintptr
	err := u.ioctl(reapURBNow, unsafe.Pointer(&reaped))
	for errors.Is(err, unix.EAGAIN) && ctx.Err() == nil && await(u.file, unix.POLLOUT) == nil {
		err = u.ioctl(reapURBNow, unsafe.Pointer(&reaped))
	}
	if errors.Is(err, unix.EAGAIN) {
		_ = u.ioctl(discardURB, unsafe.Pointer(request)) // it fails if the request has just ended
		if err = u.ioctl(reapURB, unsafe.Pointer(&reaped)); err == nil && request.status != 0 && ctx.Err() != nil {
			return 0, whyEnded(ctx)
		}
	}
	if err == nil && request.status != 0 {
		err = unix.Errno(-request.status)
	}
	if errors.Is(err, unix.EPIPE) && kind != controlTransfer {
		u.clearHalt(uint32(endpoint))
	}
	return int(request.actualLength), explainUSB(u.node, err)
}

func (u *usbfs) Read(ctx context.Context, into []byte) (n int, err error) {
	for n == 0 && err == nil {
		n, err = u.transfer(ctx, u.kind, endpointIn, into)
	}
	u.owed = err != nil
	return n, err
}

func (u *usbfs) Write(ctx context.Context, data []byte) error {
	u.owed = true
	_, err := u.transfer(ctx, u.kind, endpointOut, data)
	return err
}

func (u *usbfs) Control(ctx context.Context, r Request, data []byte) (int, error) {
	packet := []byte{r.Type, r.Code}
	for _, field := range []uint16{r.Value, r.Index, uint16(len(data))} {
		packet = binary.LittleEndian.AppendUint16(packet, field)
	}
	setup := len(packet)
	packet = append(packet, data...)
	n, err := u.transfer(ctx, controlTransfer, 0, packet)
	return copy(data, packet[setup:setup+n]), err
}

// Discard reads and drops a pending reply, as the device takes no new request while it holds one.
func (u *usbfs) Discard() error {
	if !u.owed {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Millisecond)
	defer cancel()
	packet := make([]byte, 64)
	for {
		if _, err := u.Read(ctx, packet); err != nil {
			u.owed = false
			return nil // silence is the aim, and the next transfer reports any fault
		}
	}
}

// Close resets the device, as some meters hang at their next use otherwise, and
// offers it to the kernel again. All of that fails, harmlessly, if it is unplugged.
func (u *usbfs) Close() error {
	var number uint32
	_ = u.ioctl(releaseInterface, unsafe.Pointer(&number))
	_ = u.ioctl(resetDevice, nil)
	_ = u.ioctl(askDriver, unsafe.Pointer(&driverRequest{code: connectDriver}))
	return errors.Join(u.file.Close(), u.hold.Close())
}
