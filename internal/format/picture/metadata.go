package picture

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"maps"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/tiffdir"
)

// Tags of TIFF 6, EXIF and DNG.
const (
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagMake            = 271
	tagModel           = 272
	tagStripOffsets    = 273
	tagOrientation     = 274
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripByteCounts = 279
	tagPlanar          = 284
	tagPredictor       = 317
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
	tagSubIFDs         = 330
	tagSampleFormat    = 339
	tagEXIF            = 34665
	tagProfile         = 34675
	tagGPS             = 34853
	tagColourSpace     = 40961
	tagDNGVersion      = 50706
)

const (
	jpegSignature = "\xff\xd8"
	pngSignature  = "\x89PNG\r\n\x1a\n"
	// These begin a JPEG's segments of EXIF data and of an ICC profile.
	exifLabel    = "Exif\x00\x00"
	profileLabel = "ICC_PROFILE\x00"
	jpegEXIF     = 0xe1
	jpegProfile  = 0xe2

	maxProfileBytes = 32 << 20
	colourSpaceSRGB = 1
)

// Metadata is what a file says of its picture.
type Metadata struct {
	// Profile is the embedded ICC profile, if there is one. SRGB says that the file declares sRGB without one.
	Profile []byte
	SRGB    bool
	// Raw marks a raw file. CameraModel is then the camera's make and model, and CameraToXYZ its matrix for daylight
	// if LibRaw knows one.
	Raw         bool
	CameraModel string
	CameraToXYZ *colour.Matrix

	// exif is a TIFF's structure: the EXIF data of another format, or a TIFF itself.
	exif []byte
}

// tags returns a TIFF's first directory, and nil if the data is no TIFF.
func tags(data []byte) tiffdir.Directory {
	if f, ok := tiffdir.Open(data); ok && (f.Magic == tiffdir.MagicTIFF || f.Magic == tiffdir.MagicBigTIFF) {
		return f.First()
	}
	return nil
}

func isWebP(data []byte) bool {
	return len(data) >= 12 && string(data[:4]) == "RIFF" && string(data[8:12]) == "WEBP"
}

func readMetadata(data []byte) (m Metadata) {
	switch {
	case bytes.HasPrefix(data, []byte(jpegSignature)):
		m.readJPEG(data[len(jpegSignature):])
	case bytes.HasPrefix(data, []byte(pngSignature)):
		m.readPNG(data[len(pngSignature):])
	case isWebP(data):
		m.readWebP(data[12:])
	default:
		m.exif = data
		m.Profile = slices.Clone(tags(data)[tagProfile].Data())
	}
	if f, ok := tiffdir.Open(m.exif); ok {
		m.SRGB = m.SRGB || f.At(f.First()[tagEXIF].Number())[tagColourSpace].Number() == colourSpaceSRGB
		m.exif = tiffdir.Encode(tiffdir.MagicTIFF, keptEXIF(f)) // which lets the file's bytes go
	} else {
		m.exif = nil
	}
	return m
}

func (m *Metadata) readJPEG(rest []byte) {
	const startOfScan = 0xda
	parts := map[byte][]byte{}
	for len(rest) >= 4 && rest[0] == 0xff && rest[1] != startOfScan {
		end := min(max(2+int(binary.BigEndian.Uint16(rest[2:])), 4), len(rest))
		exif, found := bytes.CutPrefix(rest[4:end], []byte(exifLabel))
		if found && rest[1] == jpegEXIF && m.exif == nil {
			m.exif = exif
		}
		// Each part of a profile begins with its number and the number of parts.
		if part, found := bytes.CutPrefix(rest[4:end], []byte(profileLabel)); found && len(part) > 2 {
			parts[part[0]] = part[2:]
		}
		rest = rest[end:]
	}
	for _, number := range slices.Sorted(maps.Keys(parts)) {
		m.Profile = append(m.Profile, parts[number]...)
	}
}

func (m *Metadata) readPNG(rest []byte) {
	const framing = 12 // length, name and checksum
	for len(rest) >= framing && uint64(binary.BigEndian.Uint32(rest)) <= uint64(len(rest)-framing) {
		body := rest[8:][:binary.BigEndian.Uint32(rest)]
		switch string(rest[4:8]) {
		case "eXIf":
			m.exif = body
		case "sRGB":
			m.SRGB = true
		case "iCCP":
			m.Profile = body // which stands for a damaged profile, unless it can be unpacked
			_, packed, _ := bytes.Cut(body, []byte{0, 0})
			if r, err := zlib.NewReader(bytes.NewReader(packed)); err == nil {
				m.Profile, _ = io.ReadAll(io.LimitReader(r, maxProfileBytes))
			}
		}
		rest = rest[framing+len(body):]
	}
}

func (m *Metadata) readWebP(rest []byte) {
	const framing = 8 // name and length
	for len(rest) >= framing && uint64(binary.LittleEndian.Uint32(rest[4:])) <= uint64(len(rest)-framing) {
		body := rest[framing:][:binary.LittleEndian.Uint32(rest[4:])]
		switch string(rest[:4]) {
		case "EXIF":
			m.exif = bytes.TrimPrefix(body, []byte(exifLabel))
		case "ICCP":
			m.Profile = slices.Clone(body)
		}
		rest = rest[min(framing+len(body)+len(body)%2, len(rest)):]
	}
}

// keptEXIF returns the fields that stay true of a picture once it is converted.
func keptEXIF(f tiffdir.File) tiffdir.Directory {
	const (
		description, xResolution, yResolution, resolutionUnit = 270, 282, 283, 296
		dateTime, artist, copyright                           = 306, 315, 33432
		// A maker's note holds offsets into its own file, and so cannot be moved.
		makerNote, width, height, interoperability, filterPattern, gamma = 37500, 40962, 40963, 40965, 41730, 42240

		largestField = 4096
	)
	small := func(d tiffdir.Directory, without ...uint16) tiffdir.Directory {
		maps.DeleteFunc(d, func(tag uint16, field tiffdir.Field) bool {
			return len(field.Data()) > largestField || slices.Contains(without, tag)
		})
		return d
	}
	first := small(f.First())
	kept := tiffdir.Directory{}
	for _, tag := range []uint16{
		description, tagMake, tagModel, tagOrientation, xResolution, yResolution, resolutionUnit, dateTime, artist,
		copyright,
	} {
		kept[tag] = first[tag]
	}
	exif := small(f.At(first[tagEXIF].Number()), makerNote, width, height, interoperability, filterPattern, gamma)
	if len(exif) > 0 {
		exif[tagColourSpace] = tiffdir.Shorts(colourSpaceSRGB)
		kept[tagEXIF] = tiffdir.Sub(exif)
	}
	if place := small(f.At(first[tagGPS].Number())); len(place) > 0 {
		kept[tagGPS] = tiffdir.Sub(place)
	}
	return kept
}

// HasEXIF reports whether the file names its camera in EXIF data that can be kept.
func (m Metadata) HasEXIF() bool { return tags(m.exif)[tagModel].Text() != "" }

// exifOrientation is from 1 to 8.
func (m Metadata) exifOrientation() int {
	if o := tags(m.exif)[tagOrientation].Number(); o >= 1 && o <= 8 {
		return int(o)
	}
	return 1
}
