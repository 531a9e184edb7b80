package v4l2

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/jpeg"
	"slices"
	"strings"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/fault"
)

// understood are the readable formats of linux/videodev2.h, the least processed first. The Bayer
// formats come in fours, in the order of bayerOrders.
var (
	readableFormats = strings.Fields(`BYR2 GB16 GR16 RG16  BG14 GB14 GR14 RG14
		BG12 GB12 BA12 RG12  BG10 GB10 BA10 RG10  BA81 GBRG GRBG RGGB
		RGB3 BGR3 YUYV UYVY NV12 YU12 MJPG JPEG`)
	bayerOrders = []string{"BGGR", "GBRG", "GRBG", "RGGB"}
	bayerBits   = []int{16, 14, 12, 10, 8}
)

func chooseFormat(offered []Format, fourCC string) (Format, error) {
	var usable, all []string
	for _, f := range offered {
		all = append(all, f.FourCC)
	}
	for _, name := range readableFormats {
		if i := slices.Index(all, name); i >= 0 {
			usable = append(usable, name)
			if fourCC == "" || strings.EqualFold(fourCC, name) {
				return offered[i], nil
			}
		}
	}
	if usable == nil {
		return Format{}, fault.New(drivers.ErrNeedsPerson, "none of the device's formats (%s) can be read; "+
			"try another /dev/video node, or save pictures and use --camera folder:DIR",
			strings.Join(all, ", "))
	}
	return Format{}, fault.New(drivers.ErrNeedsPerson, "the camera has no usable format %q; use one of %s",
		fourCC, strings.Join(usable, ", "))
}

// file turns a frame's bytes into a file that any program can open.
func (f Format) file(data []byte) (drivers.Frame, error) {
	if f.FourCC == "MJPG" || f.FourCC == "JPEG" {
		return drivers.Frame{Data: withHuffmanTables(data), Name: "frame.jpg"}, nil
	}
	index := slices.Index(readableFormats, f.FourCC)
	isBayer := index >= 0 && index/4 < len(bayerBits)
	pixelBytes, rows := 2, f.Height
	switch f.FourCC {
	case "RGB3", "BGR3":
		pixelBytes = 3
	case "BA81", "GBRG", "GRBG", "RGGB":
		pixelBytes = 1
	case "NV12", "YU12":
		pixelBytes, rows = 1, f.Height*3/2
	}
	subsampled := !isBayer && pixelBytes < 3
	f.Stride = max(f.Stride, f.Width*pixelBytes)
	if index < 0 || min(f.Width, f.Height) < 2 || subsampled && (f.Width|f.Height)&1 != 0 || len(data) < f.Stride*rows {
		return drivers.Frame{}, fault.New(drivers.ErrGarbled,
			"the camera sent %d bytes, which is not a %s frame of %d×%d; check its cable",
			len(data), f.FourCC, f.Width, f.Height)
	}
	if isBayer {
		return drivers.Frame{
			Data:  f.mosaic(data, bayerBits[index/4]),
			Name:  "frame.pgm",
			Bayer: bayerOrders[index%4],
		}, nil
	}
	if subsampled {
		return drivers.Frame{Data: f.fromYCbCr(data), Name: "frame.ppm"}, nil
	}
	out := fmt.Appendf(nil, "P6\n%d %d\n255\n", f.Width, f.Height)
	for y := range f.Height {
		for pixel := range slices.Chunk(data[y*f.Stride:][:3*f.Width], 3) {
			out = append(out, pixel...)
			if f.FourCC == "BGR3" {
				slices.Reverse(out[len(out)-3:])
			}
		}
	}
	return drivers.Frame{Data: out, Name: "frame.ppm"}, nil
}

func (f Format) mosaic(data []byte, bits int) []byte {
	top := uint16(1<<bits - 1)
	out := fmt.Appendf(nil, "P5\n%d %d\n%d\n", f.Width, f.Height, top)
	for y := range f.Height {
		row := data[y*f.Stride:]
		if bits == 8 {
			out = append(out, row[:f.Width]...)
			continue
		}
		for x := range f.Width {
			out = binary.BigEndian.AppendUint16(out, binary.LittleEndian.Uint16(row[2*x:])&top)
		}
	}
	return out
}

// fromYCbCr writes 16 bits, so that converting adds no rounding of its own.
func (f Format) fromYCbCr(data []byte) []byte {
	kr, kb := 0.299, 0.114
	if f.Rec709 {
		kr, kb = 0.2126, 0.0722
	}
	black := 16.0
	lumaRange := 219.0
	chromaRange := 224.0
	if f.FullRange {
		black, lumaRange, chromaRange = 0, 255, 255
	}
	out := fmt.Appendf(make([]byte, 0, 32+6*f.Width*f.Height), "P6\n%d %d\n65535\n", f.Width, f.Height)
	for y := range f.Height {
		for x := range f.Width {
			l, cb, cr := f.offsets(x, y)
			luma := (float64(data[l]) - black) / lumaRange
			r := luma + 2*(1-kr)*(float64(data[cr])-128)/chromaRange
			b := luma + 2*(1-kb)*(float64(data[cb])-128)/chromaRange
			for _, v := range [3]float64{r, (luma - kr*r - kb*b) / (1 - kr - kb), b} {
				out = binary.BigEndian.AppendUint16(out, uint16(65535*min(max(v, 0), 1)+0.5))
			}
		}
	}
	return out
}

func (f Format) offsets(x, y int) (luma, cb, cr int) {
	row := y * f.Stride
	planes := f.Height * f.Stride
	switch f.FourCC {
	case "YUYV":
		return row + 2*x, row + x/2*4 + 1, row + x/2*4 + 3
	case "UYVY":
		return row + 2*x + 1, row + x/2*4, row + x/2*4 + 2
	case "NV12":
		cb = planes + y/2*f.Stride + x/2*2
		return row + x, cb, cb + 1
	}
	cb = planes + y/2*(f.Stride/2) + x/2
	return row + x, cb, cb + f.Height/2*(f.Stride/2)
}

const defineHuffman, startOfScan = 0xc4, 0xda

// withHuffmanTables adds the tables of the JPEG standard's annex K, which most
// webcams leave out. Go's encoder writes just those, so they are taken from it.
func withHuffmanTables(data []byte) []byte {
	scan, _ := segment(data, startOfScan)
	if tables, _ := segment(data, defineHuffman); tables > 0 || scan == 0 {
		return data
	}
	var sample bytes.Buffer
	_ = jpeg.Encode(&sample, image.NewRGBA(image.Rect(0, 0, 1, 1)), nil) // it can fail only in writing
	from, to := segment(sample.Bytes(), defineHuffman)
	return slices.Concat(data[:scan], sample.Bytes()[from:to], data[scan:])
}

// segment finds the first of a JPEG's header segments with this marker, or returns zeros.
func segment(data []byte, marker byte) (from, to int) {
	for from = 2; from+4 <= len(data) && data[from] == 0xff; from = to {
		to = from + 2 + int(binary.BigEndian.Uint16(data[from+2:]))
		if data[from+1] == marker {
			return from, to
		}
	}
	return 0, 0
}
