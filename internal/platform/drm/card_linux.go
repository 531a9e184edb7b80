package drm

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// The ioctls' numbers, and their arguments as in the kernel's drm_mode.h.
const (
	getCRTC        = 0xa1
	getEncoder     = 0xa6
	getConnector   = 0xa7
	getFramebuffer = 0xce
	dropMaster     = 0x641f
)

type modeInfo [17]uint32

type connectorInfo struct {
	_           [4]uint64
	_           [3]uint32
	encoder, id uint32
	_           [7]uint32
}

type encoderInfo struct {
	id, _, crtc uint32
	_           [2]uint32
}

type crtcInfo struct {
	_                        uint64
	_, id, framebuffer, _, _ uint32
	lutSize, _               uint32
	_                        modeInfo
}

type framebufferInfo struct {
	id, _, _ uint32
	format   [4]byte
	_        [14]uint32
	_        [4]uint64
}

func ioctl[T connectorInfo | encoderInfo | crtcInfo | framebufferInfo](card int, number uintptr, info *T) bool {
	const readWrite, drmType = 3 << 30, 'd' << 8
	request := readWrite | unsafe.Sizeof(*info)<<16 | drmType | number
	errno := unix.EINTR
	for errno == unix.EINTR {
		//nolint:gosec // the kernel fills in the structure
		_, _, errno = unix.Syscall(unix.SYS_IOCTL, uintptr(card), request, uintptr(unsafe.Pointer(info)))
	}
	return errno == 0
}

func askCard(path string, connectorID uint32) Scanout {
	card, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return Scanout{}
	}
	defer unix.Close(card)
	// Whoever opens a card that has no master becomes it, and would probe the connector. Otherwise this fails.
	_ = unix.IoctlSetInt(card, dropMaster, 0)
	connector := connectorInfo{id: connectorID}
	if !ioctl(card, getConnector, &connector) {
		return Scanout{}
	}
	encoder := encoderInfo{id: connector.encoder}
	if !ioctl(card, getEncoder, &encoder) {
		return Scanout{}
	}
	crtc := crtcInfo{id: encoder.crtc}
	if !ioctl(card, getCRTC, &crtc) {
		return Scanout{}
	}
	scanout := Scanout{Known: true, Bits: 8, HasLUT: crtc.lutSize > 1}
	framebuffer := framebufferInfo{id: crtc.framebuffer}
	if ioctl(card, getFramebuffer, &framebuffer) {
		// Such as XR30, XB48 and, in half floats, XB4H.
		switch string(framebuffer.format[2:]) {
		case "30", "48", "4H":
			scanout.Bits = 10
		}
	}
	return scanout
}
