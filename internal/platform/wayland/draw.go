package wayland

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"math"

	"github.com/tristim/tristim/patterns"
)

const bytesPerPixel = 4

// draw attaches a new buffer with the window's frame. A buffer is never written twice, so the old one can go at once.
func (w *Window) draw() {
	c := w.conn
	width := max(w.width, 1)
	height := max(w.height, 1)
	file, err := memoryFile()
	if err == nil {
		defer file.Close()
		err = paint(file, w.frame, w.format, width, height)
	}
	if err != nil {
		c.lose(err)
		return
	}
	old := w.buffer
	stride := width * bytesPerPixel
	pool := c.create(c.manager("wl_shm"), shmCreatePool, nil, descriptor{file}, word(stride*height))
	w.buffer = c.create(pool, poolCreateBuffer, nil, word(0), word(width), word(height), word(stride), w.format)
	c.send(pool, poolDestroy)
	c.send(w.surface, surfaceAttach, w.buffer, word(0), word(0))
	c.send(w.surface, surfaceDamage, word(0), word(0), word(width), word(height))
	c.send(w.surface, surfaceCommit)
	if old != 0 {
		c.send(old, bufferDestroy)
	}
}

// paint writes a frame's pixels, row by row. The patch has at least one.
func paint(to io.Writer, frame patterns.Frame, format word, width, height int) error {
	span := func(start, size float64, of int) (first, end int) {
		first = min(max(int(math.Round(start*float64(of))), 0), of-1)
		return first, min(first+max(int(math.Round(size*float64(of))), 1), of)
	}
	left, right := span(frame.Left, frame.Width, width)
	top, bottom := span(frame.Top, frame.Height, height)
	plain := bytes.Repeat(pixel(frame.Background, format), width)
	patched := bytes.Clone(plain)
	copy(patched[left*bytesPerPixel:], bytes.Repeat(pixel(frame.Patch, format), right-left))
	buffered := bufio.NewWriterSize(to, 1<<18)
	for y := range height {
		row := plain
		if y >= top && y < bottom {
			row = patched
		}
		if _, err := buffered.Write(row); err != nil {
			return err
		}
	}
	return buffered.Flush()
}

// pixel sets the unused bits, in case a compositor takes them for alpha.
func pixel(codes patterns.Codes, format word) []byte {
	red := uint32(codes[0])
	green := uint32(codes[1])
	blue := uint32(codes[2])
	value := 0xff<<24 | red<<16 | green<<8 | blue
	switch format {
	case formatXRGB2101010:
		value = 3<<30 | red<<20 | green<<10 | blue
	case formatXBGR2101010:
		value = 3<<30 | blue<<20 | green<<10 | red
	}
	return binary.LittleEndian.AppendUint32(nil, value)
}
