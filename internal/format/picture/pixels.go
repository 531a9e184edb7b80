package picture

import (
	"errors"
	"fmt"
	"image"
	"regexp"
	"strconv"
)

// fromImage reads the common kinds of image straight from their bytes. A WebP's Y′CbCr has video range.
func fromImage(decoded image.Image, videoRange bool) *Picture {
	p := &Picture{width: decoded.Bounds().Dx(), height: decoded.Bounds().Dy(), white: 255}
	switch m := decoded.(type) {
	case *image.YCbCr:
		p.read = fromYCbCr(m, videoRange)
	case *image.NYCbCrA:
		p.read = fromYCbCr(&m.YCbCr, videoRange)
	case *image.RGBA:
		p.read = interleaved(m.Pix, m.Stride, 4, 1)
	case *image.NRGBA:
		p.read = interleaved(m.Pix, m.Stride, 4, 1)
	case *image.Gray:
		p.read = interleaved(m.Pix, m.Stride, 1, 1)
		p.grey = true
	case *image.RGBA64:
		p.read = interleaved(m.Pix, m.Stride, 4, 2)
		p.white = 65535
	case *image.NRGBA64:
		p.read = interleaved(m.Pix, m.Stride, 4, 2)
		p.white = 65535
	case *image.Gray16:
		p.read = interleaved(m.Pix, m.Stride, 1, 2)
		p.white = 65535
		p.grey = true
	default:
		p.read = func(x, y, dx, dy int, rgb [][3]float32) {
			for i := range rgb {
				r, g, b, _ := m.At(x+i*dx, y+i*dy).RGBA()
				rgb[i] = [3]float32{float32(r) / 257, float32(g) / 257, float32(b) / 257}
			}
		}
	}
	return p
}

// interleaved reads big-endian samples of one or two bytes.
func interleaved(pix []byte, stride, channels, size int) reader {
	next := size * min(channels-1, 1) // a grey pixel's one sample serves all three
	return func(x, y, dx, dy int, rgb [][3]float32) {
		at := y*stride + x*channels*size
		step := dy*stride + dx*channels*size
		for i := range rgb {
			for c := range 3 {
				v := int(pix[at+c*next])
				if size == 2 {
					v = v<<8 | int(pix[at+c*next+1])
				}
				rgb[i][c] = float32(v)
			}
			at += step
		}
	}
}

func fromFloats(values []float32, width, channels int) reader {
	next := min(channels-1, 1)
	return func(x, y, dx, dy int, rgb [][3]float32) {
		for i := range rgb {
			at := ((y+i*dy)*width + x + i*dx) * channels
			rgb[i] = [3]float32{values[at], values[at+next], values[at+2*next]}
		}
	}
}

// fromYCbCr converts as JFIF says, without rounding to 8 bits again.
func fromYCbCr(m *image.YCbCr, videoRange bool) reader {
	var black, lumaGain, chromaGain float32 = 0, 1, 1
	if videoRange {
		black, lumaGain, chromaGain = 16, 255.0/219, 255.0/224
	}
	clip := func(v float32) float32 {
		switch {
		case v < 0:
			return 0
		case v > 255:
			return 255
		}
		return v
	}
	return func(x, y, dx, dy int, rgb [][3]float32) {
		for i := range rgb {
			chroma := m.COffset(x, y)
			luma := lumaGain * (float32(m.Y[y*m.YStride+x]) - black)
			cb := chromaGain * (float32(m.Cb[chroma]) - 128)
			cr := chromaGain * (float32(m.Cr[chroma]) - 128)
			rgb[i] = [3]float32{clip(luma + 1.402*cr), clip(luma - 0.344136*cb - 0.714136*cr), clip(luma + 1.772*cb)}
			x, y = x+dx, y+dy
		}
	}
}

var pnmHeader = regexp.MustCompile(`^P([56])(?:\s|#.*\n)+(\d{1,9})(?:\s|#.*\n)+(\d{1,9})(?:\s|#.*\n)+(\d{1,5})\s`)

func decodePNM(data []byte) (*Picture, error) {
	header := pnmHeader.FindSubmatch(data[:min(len(data), 4096)])
	var numbers [3]int
	for i := 0; header != nil && i < len(numbers); i++ {
		numbers[i], _ = strconv.Atoi(string(header[i+2])) // they are a few digits
	}
	width := numbers[0]
	height := numbers[1]
	top := numbers[2]
	if top < 1 || top > 65535 {
		return nil, errors.New("the PNM's header is damaged; copy or save it again")
	}
	if err := checkSize(width, height); err != nil {
		return nil, err
	}
	channels := map[byte]int{'5': 1, '6': 3}[header[1][0]]
	size := min(top/256, 1) + 1
	pix := data[len(header[0]):]
	if len(pix) < width*height*channels*size {
		return nil, errors.New("the PNM is cut short; copy or save it again")
	}
	return &Picture{
		Format: fmt.Sprintf("PNM to %d", top), width: width, height: height, white: float32(top), grey: channels == 1,
		read: interleaved(pix, width*channels*size, channels, size),
	}, nil
}
