package tiffdir

import (
	"encoding/binary"
	"maps"
	"slices"
)

// Encode returns a little-endian file that has the directory, and those that its fields point to. Its length is even.
func Encode(magic uint16, d Directory) []byte {
	const headerSize = 8
	header := binary.LittleEndian.AppendUint16([]byte("II"), magic)
	return d.appendTo(binary.LittleEndian.AppendUint32(header, headerSize))
}

func (d Directory) appendTo(file []byte) []byte {
	const entrySize, inlineSize = 12, 4
	order := binary.LittleEndian
	// BigTIFF's own types have no place in a plain TIFF.
	tags := slices.DeleteFunc(slices.Sorted(maps.Keys(d)), func(tag uint16) bool {
		return d[tag].kind == 0 || d[tag].kind > typeDirectory
	})
	file = order.AppendUint16(file, uint16(len(tags)))
	entry := len(file)
	file = append(file, make([]byte, entrySize*len(tags)+4)...) // no directory follows this one
	for _, tag := range tags {
		f := d[tag]
		order.PutUint16(file[entry:], tag)
		order.PutUint16(file[entry+2:], f.kind)
		order.PutUint32(file[entry+4:], uint32(len(f.data)/valueSizes[f.kind]))
		switch {
		case f.sub != nil:
			order.PutUint32(file[entry+8:], uint32(len(file)))
			file = f.sub.appendTo(file)
		case len(f.data) <= inlineSize:
			copy(file[entry+8:], f.littleEndian())
		default:
			order.PutUint32(file[entry+8:], uint32(len(file)))
			file = append(file, f.littleEndian()...)
			file = append(file, make([]byte, len(file)%2)...)
		}
		entry += entrySize
	}
	return file
}

func (f Field) littleEndian() []byte {
	if !f.bigEndian {
		return f.data
	}
	size := valueSizes[f.kind]
	if f.kind == typeRational || f.kind == typeSignedRational {
		size /= 2
	}
	data := slices.Clone(f.data)
	for number := range slices.Chunk(data, size) {
		slices.Reverse(number)
	}
	return data
}
