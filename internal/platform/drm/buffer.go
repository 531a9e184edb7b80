package drm

import (
	"encoding/binary"
	"image"
)

// Format is a layout of 32-bit pixels.
type Format struct {
	code string
	// Bits is the depth of each channel.
	Bits int
	// shifts are those of red, green and blue.
	shifts [3]int
}

// Formats returns the layouts that can be drawn in, the deepest first. Every card takes the last.
func Formats() []Format {
	return []Format{{"XR30", 10, [3]int{20, 10, 0}}, {"XB30", 10, [3]int{0, 10, 20}}, {"XR24", 8, [3]int{16, 8, 0}}}
}

// Buffer is a framebuffer that the processor draws in. It lasts until its card is closed.
type Buffer struct {
	ID     uint32
	Bounds image.Rectangle

	format Format
	pitch  int
	memory []byte
}

// NewBuffer returns a black one. It fails if no plane of the card takes the format.
func (c *Card) NewBuffer(mode Mode, format Format) (*Buffer, error) {
	dumb := dumbInfo{width: uint32(mode.Width), height: uint32(mode.Height), bitsPerPixel: 32}
	if err := call(c, createDumb, &dumb); err != nil {
		return nil, err
	}
	defer func() { _ = call(c, closeHandle, &handleInfo{handle: dumb.handle}) }() // the framebuffer keeps it
	framebuffer := framebufferInfo{width: dumb.width, height: dumb.height, format: [4]byte([]byte(format.code))}
	framebuffer.handles[0] = dumb.handle
	framebuffer.pitches[0] = dumb.pitch
	if err := call(c, addFramebuffer, &framebuffer); err != nil {
		return nil, err
	}
	place := mapInfo{handle: dumb.handle}
	if err := call(c, mapDumb, &place); err != nil {
		return nil, err
	}
	memory, err := mapMemory(c.file, place.offset, int(dumb.size))
	if err != nil {
		return nil, err
	}
	bounds := image.Rect(0, 0, int(mode.Width), int(mode.Height))
	return &Buffer{ID: framebuffer.id, Bounds: bounds, format: format, pitch: int(dumb.pitch), memory: memory}, nil
}

// Fill paints a rectangle with red, green and blue codes.
func (b *Buffer) Fill(area image.Rectangle, codes [3]int) {
	area = area.Intersect(b.Bounds)
	var pixel uint32
	for c, code := range codes {
		pixel |= uint32(code) << b.format.shifts[c]
	}
	// A card's memory is very slow to read, so each row is copied from ordinary memory.
	row := make([]byte, 0, 4*area.Dx())
	for range area.Dx() {
		row = binary.LittleEndian.AppendUint32(row, pixel)
	}
	for y := area.Min.Y; y < area.Max.Y; y++ {
		copy(b.memory[y*b.pitch+4*area.Min.X:], row)
	}
}

// Unmap must come before the card is closed, as a mapping keeps the card open.
func (b *Buffer) Unmap() { _ = unmapMemory(b.memory) }
