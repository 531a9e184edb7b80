package drm

import (
	"runtime"
	"unsafe"
)

// The ioctls' numbers, and their arguments as in the kernel's drm.h and drm_mode.h.
const (
	closeHandle    = 0x09
	setCapability  = 0x0d
	authenticate   = 0x11
	setMaster      = 0x1e
	dropMaster     = 0x1f
	getResources   = 0xa0
	getCRTC        = 0xa1
	getEncoder     = 0xa6
	getConnector   = 0xa7
	getProperty    = 0xaa
	getBlob        = 0xac
	createDumb     = 0xb2
	mapDumb        = 0xb3
	getPlanes      = 0xb5
	getPlane       = 0xb6
	addFramebuffer = 0xb8
	getProperties  = 0xb9
	commitAtomic   = 0xbc
	createBlob     = 0xbd
	destroyBlob    = 0xbe
	getFramebuffer = 0xce
)

type (
	capabilityInfo struct{ capability, value uint64 }
	resourcesInfo  struct {
		_, crtcs, connectors, _         uint64
		_, crtcCount, connectorCount, _ uint32
		_                               [4]uint32
	}
	connectorInfo struct {
		encoders, modes, _, _         uint64
		modeCount, _, encoderCount    uint32
		encoder, id, kind, kindNumber uint32
		connection                    uint32
		_                             [4]uint32
	}
	encoderInfo struct{ id, _, crtc, possibleCRTCs, _ uint32 }
	crtcInfo    struct {
		_                        uint64
		_, id, framebuffer, _, _ uint32
		lutSize, _               uint32
		_                        Mode
	}
	planesInfo struct {
		planes   uint64
		count, _ uint32
	}
	planeInfo struct {
		id, crtc, framebuffer, possibleCRTCs, _, _ uint32
		_                                          uint64
	}
	propertiesInfo struct {
		ids, values         uint64
		count, object, _, _ uint32
	}
	propertyInfo struct {
		values, enums         uint64
		id, flags             uint32
		name                  [32]byte
		valueCount, enumCount uint32
	}
	enumInfo struct {
		value uint64
		name  [32]byte
	}
	blobInfo struct {
		id, length uint32
		data       uint64
	}
	newBlobInfo struct {
		data       uint64
		length, id uint32
	}
	atomicInfo struct {
		flags, objectCount                        uint32
		objects, counts, properties, values, _, _ uint64
	}
	dumbInfo struct {
		height, width, bitsPerPixel, _, handle, pitch uint32
		size                                          uint64
	}
	mapInfo struct {
		handle, _ uint32
		offset    uint64
	}
	framebufferInfo struct {
		id, width, height uint32
		format            [4]byte
		_                 uint32
		handles, pitches  [4]uint32
		_                 [5]uint32
		_                 [4]uint64
	}
	handleInfo struct{ handle, _ uint32 }
)

// call makes an ioctl. The kernel goes by the number, and copies as much of the structure as both sides know.
func call[T any](c *Card, number uintptr, info *T) error {
	const readWrite, drmType = 3 << 30, 'd' << 8
	//nolint:gosec // the kernel fills in the structure
	return ioctl(c.file, readWrite|unsafe.Sizeof(*info)<<16|drmType|number, unsafe.Pointer(info))
}

// address lends a slice to the kernel, until the pinner is unpinned.
func address[T any](pinner *runtime.Pinner, values []T) uint64 {
	if len(values) == 0 {
		return 0
	}
	pinner.Pin(&values[0])
	return uint64(uintptr(unsafe.Pointer(&values[0]))) //nolint:gosec // it is pinned
}
