package picture

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/tristim/tristim/internal/format/tiffdir"
)

// Finished is a picture in sRGB, to be written with that profile embedded.
type Finished struct {
	Pixels *image.RGBA64
	// Source is the picture that it was made from, whose EXIF data it keeps.
	Source *Picture
}

// Writer returns what writes a picture with a file name's extension, or nil for an unknown one.
func Writer(extension string) func(Finished, io.Writer) error {
	switch strings.ToLower(extension) {
	case ".png":
		return Finished.writePNG
	case ".tif", ".tiff":
		return Finished.writeTIFF
	case ".jpg", ".jpeg":
		return Finished.writeJPEG
	}
	return nil
}

// exif leaves out the orientation if the pixels have been turned upright.
func (f Finished) exif() tiffdir.Directory {
	file, ok := tiffdir.Open(f.Source.exif)
	if !ok {
		return tiffdir.Directory{}
	}
	d := keptEXIF(file)
	if f.Source.Raw || f.Source.orientation > 1 {
		delete(d, tagOrientation)
	}
	return d
}

func (f Finished) writeJPEG(w io.Writer) error {
	var encoded bytes.Buffer
	if err := jpeg.Encode(&encoded, f.Pixels, &jpeg.Options{Quality: 95}); err != nil {
		return err
	}
	head := []byte(jpegSignature)
	addSegment := func(marker byte, label string, body []byte) {
		head = binary.BigEndian.AppendUint16(append(head, 0xff, marker), uint16(2+len(label)+len(body)))
		head = slices.Concat(head, []byte(label), body)
	}
	exif := tiffdir.Encode(tiffdir.MagicTIFF, f.exif())
	if 2+len(exifLabel)+len(exif) > math.MaxUint16 {
		return errors.New("the EXIF data is too large for a JPEG; write a TIFF")
	}
	if f.Source.exif != nil {
		addSegment(jpegEXIF, exifLabel, exif)
	}
	addSegment(jpegProfile, profileLabel+"\x01\x01", SRGBProfile()) // part 1 of 1
	encoded.Next(len(jpegSignature))
	_, err := io.Copy(w, io.MultiReader(bytes.NewReader(head), &encoded))
	return err
}

func (f Finished) writePNG(w io.Writer) error {
	const headerEnd = len(pngSignature) + 25 // the first chunk has a fixed size
	var encoded bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&encoded, f.Pixels); err != nil {
		return err
	}
	head := slices.Clone(encoded.Next(headerEnd))
	addChunk := func(name string, body []byte) {
		named := append([]byte(name), body...)
		head = append(binary.BigEndian.AppendUint32(head, uint32(len(body))), named...)
		head = binary.BigEndian.AppendUint32(head, crc32.ChecksumIEEE(named))
	}
	profile := bytes.NewBufferString("ICC profile\x00\x00")
	packer := zlib.NewWriter(profile)
	if _, err := packer.Write(SRGBProfile()); errors.Join(err, packer.Close()) != nil {
		return errors.New("the profile could not be compressed")
	}
	addChunk("iCCP", profile.Bytes())
	if f.Source.exif != nil {
		addChunk("eXIf", tiffdir.Encode(tiffdir.MagicTIFF, f.exif()))
	}
	_, err := io.Copy(w, io.MultiReader(bytes.NewReader(head), &encoded))
	return err
}

// writeTIFF writes uncompressed RGB at 16 bits, a row to a strip.
func (f Finished) writeTIFF(w io.Writer) error {
	const bytesPerPixel = 6
	size := f.Pixels.Bounds().Size()
	row := make([]byte, bytesPerPixel*size.X)
	offsets := make([]uint32, size.Y)
	d := f.exif()
	d[tagWidth] = tiffdir.Longs(uint32(size.X))
	d[tagHeight] = tiffdir.Longs(uint32(size.Y))
	d[tagBitsPerSample] = tiffdir.Shorts(16, 16, 16)
	d[tagCompression] = tiffdir.Shorts(uncompressed)
	d[tagPhotometric] = tiffdir.Shorts(photometricRGB)
	d[tagSamplesPerPixel] = tiffdir.Shorts(3)
	d[tagRowsPerStrip] = tiffdir.Longs(1)
	d[tagStripByteCounts] = tiffdir.Longs(slices.Repeat([]uint32{uint32(len(row))}, size.Y)...)
	d[tagStripOffsets] = tiffdir.Longs(offsets...)
	d[tagProfile] = tiffdir.Opaque(SRGBProfile())
	start := len(tiffdir.Encode(tiffdir.MagicTIFF, d))
	for y := range offsets {
		offsets[y] = uint32(start + y*len(row))
	}
	d[tagStripOffsets] = tiffdir.Longs(offsets...)
	_, err := w.Write(tiffdir.Encode(tiffdir.MagicTIFF, d))
	for y := 0; err == nil && y < size.Y; y++ {
		for x := range size.X {
			pixel := f.Pixels.RGBA64At(x, y)
			for c, v := range [3]uint16{pixel.R, pixel.G, pixel.B} {
				binary.LittleEndian.PutUint16(row[bytesPerPixel*x+2*c:], v)
			}
		}
		_, err = w.Write(row)
	}
	return err
}
