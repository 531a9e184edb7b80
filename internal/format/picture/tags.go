package picture

import (
	"bytes"
	"encoding/binary"
)

// Tags of TIFF 6, TIFF/EP and DNG.
const (
	tagPhotometric = 262
	tagOrientation = 274
	tagPlanar      = 284
	tagSubIFDs     = 330
	tagDNGVersion  = 50706
)

// tags returns the first value of each tag in a TIFF's first directory, and
// nothing if the data is no TIFF.
func tags(data []byte) map[uint16]uint32 {
	const entrySize, short = 12, 3
	var order binary.ByteOrder
	switch {
	case len(data) < 8:
		return nil
	case string(data[:4]) == "II*\x00":
		order = binary.LittleEndian
	case string(data[:4]) == "MM\x00*":
		order = binary.BigEndian
	default:
		return nil
	}
	found := map[uint16]uint32{}
	directory := data[min(uint64(order.Uint32(data[4:])), uint64(len(data))):]
	for i := 0; 2+(i+1)*entrySize <= len(directory) && i < int(order.Uint16(directory)); i++ {
		entry := directory[2+i*entrySize:]
		found[order.Uint16(entry)] = order.Uint32(entry[8:])
		if order.Uint16(entry[2:]) == short {
			found[order.Uint16(entry)] = uint32(order.Uint16(entry[8:]))
		}
	}
	return found
}

// orientation returns that of a JPEG's EXIF data or of a TIFF, from 1 to 8.
func orientation(data []byte) int {
	const app1, exif = 0xe1, "Exif\x00\x00"
	if bytes.HasPrefix(data, []byte("\xff\xd8")) {
		for rest := data[2:]; len(rest) >= 4 && rest[0] == 0xff; {
			end := min(max(2+int(binary.BigEndian.Uint16(rest[2:])), 4), len(rest))
			if tiff, found := bytes.CutPrefix(rest[4:end], []byte(exif)); found && rest[1] == app1 {
				data = tiff
				break
			}
			rest = rest[end:]
		}
	}
	if o := tags(data)[tagOrientation]; o >= 1 && o <= 8 {
		return int(o)
	}
	return 1
}
