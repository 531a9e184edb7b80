package tiffdir

// The numbers that follow the byte order in a header.
const (
	MagicTIFF    = 42
	MagicBigTIFF = 43
	MagicDCP     = 0x4352
)

// File is data that begins with a TIFF's header.
type File struct {
	// Magic tells a TIFF from the formats that are built like one.
	Magic     uint16
	BigEndian bool

	data []byte
}

// Open reports whether the data begins with one of TIFF's two byte orders.
func Open(data []byte) (File, bool) {
	const longestHeader = 16
	if len(data) < longestHeader || string(data[:2]) != "II" && string(data[:2]) != "MM" {
		return File{}, false
	}
	f := File{BigEndian: data[0] == 'M', data: data}
	f.Magic = uint16(f.number(data[2:4]))
	return f, true
}

func (f File) number(data []byte) uint64 { return Unsigned(data, f.BigEndian) }

// Span returns part of the file, or nil if that part does not lie within it.
func (f File) Span(offset, length uint64) []byte {
	if size := uint64(len(f.data)); offset > size || length > size-offset {
		return nil
	}
	return f.data[offset : offset+length]
}

// First returns the first directory.
func (f File) First() Directory {
	if f.Magic == MagicBigTIFF {
		return f.At(f.number(f.Span(8, 8)))
	}
	return f.At(f.number(f.Span(4, 4)))
}

// At returns the directory at an offset, without the fields that are damaged. Offset 0 means that there is none.
func (f File) At(offset uint64) Directory {
	var countSize, word uint64 = 2, 4
	if f.Magic == MagicBigTIFF {
		countSize, word = 8, 8
	}
	entrySize := 4 + 2*word
	d := Directory{}
	for i := range f.number(f.Span(offset, countSize)) {
		entry := f.Span(offset+countSize+i*entrySize, entrySize)
		if entry == nil || offset == 0 {
			break
		}
		kind := uint16(f.number(entry[2:4]))
		count := f.number(entry[4 : 4+word])
		if int(kind) >= len(valueSizes) || count > uint64(len(f.data)) {
			continue
		}
		size := count * uint64(valueSizes[kind])
		data := entry[4+word:][:min(size, word)]
		if size > word {
			data = f.Span(f.number(data), size)
		}
		if len(data) > 0 {
			d[uint16(f.number(entry[:2]))] = Field{kind: kind, data: data, bigEndian: f.BigEndian}
		}
	}
	return d
}
