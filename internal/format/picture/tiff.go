package picture

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"golang.org/x/image/tiff/lzw"

	"github.com/tristim/tristim/internal/format/tiffdir"
)

// Values of TIFF's fields.
const (
	uncompressed, compressedLZW, compressedDeflate, compressedPackBits, compressedOldDeflate = 1, 5, 8, 32773, 32946

	photometricGrey, photometricRGB   = 1, 2
	separatePlanes                    = 2
	formatUnsigned, formatFloat       = 1, 3
	predictDifferences, predictFloats = 2, 3
)

var errTIFFDamaged = errors.New("the TIFF is cut short or damaged; copy or save it again")

// needsOwnDecoder reports whether the data is a TIFF that x/image cannot read: a BigTIFF, or one with floating-point
// samples or a plane for each channel.
func needsOwnDecoder(data []byte) bool {
	d := tags(data)
	f, _ := tiffdir.Open(data)
	return d != nil && (f.Magic == tiffdir.MagicBigTIFF || d[tagSampleFormat].Number() == formatFloat ||
		d[tagPlanar].Number() == separatePlanes)
}

// tiffImage is a TIFF's first image, which is stored in blocks: strips, or tiles.
type tiffImage struct {
	file                    tiffdir.File
	width, height           int
	blockWidth, blockHeight int
	offsets, sizes          []uint64
	// channels is 1 or 3. A pixel in a block has interleaved samples, each of sampleSize bytes.
	channels, interleaved, sampleSize int
	planar, float                     bool
	compression, predictor            uint64
}

func decodeTIFF(data []byte) (*Picture, error) {
	t, err := newTIFFImage(data)
	if err != nil {
		return nil, err
	}
	across := (t.width + t.blockWidth - 1) / t.blockWidth
	perPlane := across * ((t.height + t.blockHeight - 1) / t.blockHeight)
	planes := 1
	if t.planar {
		planes = t.channels
	}
	if min(len(t.offsets), len(t.sizes)) < planes*perPlane {
		return nil, errTIFFDamaged
	}
	values := make([]float32, t.width*t.height*t.channels)
	for block := range planes * perPlane {
		left := block % perPlane % across * t.blockWidth
		top := block % perPlane / across * t.blockHeight
		if err := t.readBlock(block, left, top, values[block/perPlane:]); err != nil {
			return nil, err
		}
	}
	p := &Picture{
		Format: fmt.Sprintf("%d-bit TIFF", 8*t.sampleSize),
		width:  t.width,
		height: t.height,
		grey:   t.channels == 1,
		white:  float32(math.Exp2(float64(8*t.sampleSize)) - 1),
		read:   fromFloats(values, t.width, t.channels),
	}
	if t.float {
		p.Format = fmt.Sprintf("%d-bit floating-point TIFF", 8*t.sampleSize)
		p.white = 1
		p.unbounded = true
	}
	return p, nil
}

func newTIFFImage(data []byte) (*tiffImage, error) {
	const mostSamples = 16
	file, _ := tiffdir.Open(data)
	d := file.First()
	number := func(tag uint16) int { return int(min(d[tag].Number(), math.MaxInt32)) }
	bits := number(tagBitsPerSample)
	format := cmp.Or(number(tagSampleFormat), formatUnsigned)
	t := &tiffImage{
		file:        file,
		width:       number(tagWidth),
		height:      number(tagHeight),
		blockWidth:  cmp.Or(number(tagTileWidth), number(tagWidth)),
		blockHeight: cmp.Or(number(tagTileHeight), number(tagRowsPerStrip), number(tagHeight)),
		offsets:     append(d[tagTileOffsets].Numbers(), d[tagStripOffsets].Numbers()...),
		sizes:       append(d[tagTileByteCounts].Numbers(), d[tagStripByteCounts].Numbers()...),
		channels:    map[int]int{photometricGrey: 1, photometricRGB: 3}[number(tagPhotometric)],
		interleaved: cmp.Or(number(tagSamplesPerPixel), 1),
		sampleSize:  bits / 8,
		planar:      number(tagPlanar) == separatePlanes,
		float:       format == formatFloat,
		compression: cmp.Or(d[tagCompression].Number(), uncompressed),
		predictor:   d[tagPredictor].Number(),
	}
	depths := map[int][]int{formatUnsigned: {8, 16, 32}, formatFloat: {16, 32, 64}}[format]
	if t.width == 0 || t.offsets == nil || t.interleaved < t.channels || t.interleaved > mostSamples {
		return nil, errTIFFDamaged
	}
	if t.channels == 0 || !slices.Contains(depths, bits) || t.unpacker(nil) == nil {
		return nil, errors.New("this kind of TIFF cannot be read; save it as RGB, uncompressed or with LZW or Deflate")
	}
	if t.planar {
		t.interleaved = 1
	}
	if t.blockWidth > max(2*t.width, 1<<12) {
		return nil, errTIFFDamaged
	}
	return t, checkSize(t.width, t.height)
}

// unpacker returns nil for an unknown compression.
func (t *tiffImage) unpacker(packed []byte) io.Reader {
	r := bytes.NewReader(packed)
	switch t.compression {
	case uncompressed:
		return r
	case compressedLZW:
		return lzw.NewReader(r, lzw.MSB, 8)
	case compressedPackBits:
		return bytes.NewReader(unpackBits(packed))
	case compressedDeflate, compressedOldDeflate:
		if unpacked, err := zlib.NewReader(r); err == nil {
			return bufio.NewReader(unpacked)
		}
		return &bytes.Reader{}
	}
	return nil
}

func unpackBits(packed []byte) (data []byte) {
	for len(packed) > 1 {
		count := int(int8(packed[0]))
		used := 0
		if count >= 0 {
			used = min(count+1, len(packed)-1)
			data = append(data, packed[1:1+used]...)
		} else if count > math.MinInt8 {
			used = 1
			data = append(data, bytes.Repeat(packed[1:2], 1-count)...)
		}
		packed = packed[1+used:]
	}
	return data
}

// readBlock puts a block's samples among the picture's values, which begin at the block's first channel.
func (t *tiffImage) readBlock(block, left, top int, values []float32) error {
	r := t.unpacker(t.file.Span(t.offsets[block], t.sizes[block]))
	row := make([]byte, t.blockWidth*t.interleaved*t.sampleSize)
	samples := make([]uint64, t.blockWidth*t.interleaved)
	for y := top; y < min(top+t.blockHeight, t.height); y++ {
		if _, err := io.ReadFull(r, row); err != nil {
			return errTIFFDamaged
		}
		t.undoPrediction(row, samples)
		for x := range min(t.blockWidth, t.width-left) {
			for c := range min(t.channels, t.interleaved) {
				values[(y*t.width+left+x)*t.channels+c] = t.value(samples[x*t.interleaved+c])
			}
		}
	}
	return nil
}

// undoPrediction turns a row's bytes into samples. Floating-point prediction is that of Adobe's TIFF Technical Note 3.
func (t *tiffImage) undoPrediction(row []byte, samples []uint64) {
	if t.predictor == predictFloats {
		for i := t.interleaved; i < len(row); i++ {
			row[i] += row[i-t.interleaved]
		}
		clear(samples)
		for i, b := range row { // the highest bytes of all the samples come first
			samples[i%len(samples)] = samples[i%len(samples)]<<8 | uint64(b)
		}
		return
	}
	for i := range samples {
		samples[i] = tiffdir.Unsigned(row[i*t.sampleSize:][:t.sampleSize], t.file.BigEndian)
		if t.predictor == predictDifferences && i >= t.interleaved {
			samples[i] = (samples[i] + samples[i-t.interleaved]) & (1<<(8*t.sampleSize) - 1)
		}
	}
}

// value takes what is not a finite number for black.
func (t *tiffImage) value(sample uint64) float32 {
	const largest = 1e30
	var v float64
	switch {
	case !t.float:
		return float32(sample)
	case t.sampleSize == 2:
		v = halfFloat(uint16(sample))
	case t.sampleSize == 4:
		v = float64(math.Float32frombits(uint32(sample)))
	default:
		v = math.Float64frombits(sample)
	}
	if !(math.Abs(v) < largest) {
		return 0
	}
	return float32(v)
}

// halfFloat decodes IEEE 754's binary16.
func halfFloat(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	fraction := float64(bits & 0x3ff)
	switch exponent := int(bits >> 10 & 0x1f); exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 0x1f:
		return math.NaN()
	default:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	}
}
