package testenv

import (
	"encoding/binary"
	"fmt"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// card makes the ioctls of the kernel's drm_mode.h, each with its structure as words. After the first error,
// later calls do nothing.
type card struct {
	fd     int
	pinned runtime.Pinner
	err    error
}

// The numbers of the ioctls.
const (
	setClientCapability = 0x0d
	handleToDescriptor  = 0x2d
	getProperty         = 0xaa
	getBlob             = 0xac
	getPlanes           = 0xb5
	getProperties       = 0xb9
	getFramebuffer      = 0xce
)

func (c *card) ioctl(number uintptr, size int, first ...uint32) []uint32 {
	words := append(first, make([]uint32, size-len(first))...) //nolint:gocritic // first is not used again
	for errno := unix.EINTR; c.err == nil && errno == unix.EINTR; {
		request := 3<<30 | uintptr(4*size)<<16 | 'd'<<8 | number
		//nolint:gosec // the kernel fills in the words
		_, _, errno = unix.Syscall(unix.SYS_IOCTL, uintptr(c.fd), request, uintptr(unsafe.Pointer(&words[0])))
		if errno != 0 && errno != unix.EINTR {
			c.err = fmt.Errorf("ioctl %#x: %w", number, errno)
		}
	}
	return words
}

// buffer returns memory for the kernel to fill in, and the halves of its address.
func (c *card) buffer(size int) (data []byte, low, high uint32) {
	data = make([]byte, size)
	c.pinned.Pin(&data[0])
	address := uint64(uintptr(unsafe.Pointer(&data[0]))) //nolint:gosec // it is pinned
	return data, uint32(address), uint32(address >> 32)
}

func (c *card) properties(object uint32) map[string]uint32 {
	const most = 64
	ids, idsLow, idsHigh := c.buffer(4 * most)
	values, valuesLow, valuesHigh := c.buffer(8 * most)
	count := c.ioctl(getProperties, 8, idsLow, idsHigh, valuesLow, valuesHigh, most, object)[4]
	found := map[string]uint32{}
	for i := range min(count, most) {
		property := c.ioctl(getProperty, 16, 0, 0, 0, 0, binary.LittleEndian.Uint32(ids[4*i:]))
		name, _ := binary.Append(nil, binary.LittleEndian, property[6:14]) // words can always be encoded
		found[unix.ByteSliceToString(name)] = binary.LittleEndian.Uint32(values[8*i:])
	}
	return found
}

func (c *card) middlePixel(framebuffer uint32) (pixel [3]float64) {
	info := c.ioctl(getFramebuffer, 26, framebuffer)
	width := info[1]
	height := info[2]
	format := info[3]
	handle := info[5]
	pitch := info[9]
	offset := info[13]
	fd := int(c.ioctl(handleToDescriptor, 3, handle, unix.O_CLOEXEC)[2])
	if c.err != nil {
		return pixel
	}
	defer unix.Close(fd)
	var data []byte
	if data, c.err = unix.Mmap(fd, 0, int(offset+pitch*height), unix.PROT_READ, unix.MAP_SHARED); c.err != nil {
		return pixel
	}
	value := binary.LittleEndian.Uint32(data[offset+height/2*pitch+width/2*4:])
	c.err = unix.Munmap(data)
	bits := 8
	if format == binary.LittleEndian.Uint32([]byte("XR30")) { // the card's only other format is XR24
		bits = 10
	}
	top := uint32(1)<<bits - 1
	for i := range pixel {
		pixel[i] = float64(value>>((2-i)*bits)&top) / float64(top)
	}
	return pixel
}

// throughLUT interpolates in a GAMMA_LUT, whose entries are four 16-bit numbers.
func throughLUT(table []byte, pixel [3]float64) [3]float64 {
	last := len(table)/8 - 1
	for i := 0; i < len(pixel) && last > 0; i++ {
		entry := func(n int) float64 { return float64(binary.LittleEndian.Uint16(table[8*n+2*i:])) / 0xffff }
		at := pixel[i] * float64(last)
		low := min(int(at), last-1)
		pixel[i] = entry(low) + (entry(low+1)-entry(low))*(at-float64(low))
	}
	return pixel
}

// readCard tries again if it fails, as the compositor may replace a buffer or a LUT while it is being read.
func readCard() (sight CardSight, err error) {
	for range 5 {
		if sight, err = readCardOnce(); err == nil {
			break
		}
	}
	return sight, err
}

func readCardOnce() (CardSight, error) {
	const atomic, lutSize = 3, 1024 * 8
	c := &card{}
	defer c.pinned.Unpin()
	if c.fd, c.err = unix.Open("/dev/dri/card0", unix.O_RDWR|unix.O_CLOEXEC, 0); c.err != nil {
		return CardSight{}, c.err
	}
	defer unix.Close(c.fd)
	c.ioctl(setClientCapability, 4, atomic, 0, 1)
	planes, low, high := c.buffer(4)
	c.ioctl(getPlanes, 4, low, high, 1)
	plane := c.properties(binary.LittleEndian.Uint32(planes))
	pixel := c.middlePixel(plane["FB_ID"])
	var table []byte
	if blob := c.properties(plane["CRTC_ID"])["GAMMA_LUT"]; blob != 0 {
		table, low, high = c.buffer(lutSize)
		if size := c.ioctl(getBlob, 4, blob, lutSize, low, high)[1]; size != lutSize {
			return CardSight{}, fmt.Errorf("GAMMA_LUT has %d bytes", size)
		}
	}
	return CardSight{Signal: throughLUT(table, pixel), White: throughLUT(table, [3]float64{1, 1, 1})}, c.err
}
