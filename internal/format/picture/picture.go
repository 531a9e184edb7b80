// Package picture reads images of every supported kind. It keeps each as compactly as it was decoded,
// and returns rows of RGB from 0 to 1, the right way up.
package picture

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	_ "image/jpeg" // for image.Decode
	_ "image/png"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	_ "golang.org/x/image/tiff" // for image.Decode
	_ "golang.org/x/image/webp"

	"github.com/tristim/tristim/internal/base/usage"
)

// MaxPixels is the size of the largest picture that is decoded.
const MaxPixels = 200_000_000

const maxBytes = 2 << 30

// Options resolve what a picture leaves ambiguous.
type Options struct {
	// Bayer is the order of a grey picture's filters, such as RGGB. It is inferred if empty.
	Bayer string `json:"bayer,omitempty"`
	// Black and White are the file's values for no light and for saturation, if
	// those are not 0 and full scale.
	Black float64 `json:"black_level,omitempty"`
	White float64 `json:"white_level,omitempty"`
}

// Check reports what is wrong with the options.
func (o Options) Check() error {
	if o.Bayer != "" && !slices.Contains(bayerOrders, strings.ToUpper(o.Bayer)) {
		return usage.Invalid("bayer", "unknown Bayer pattern %q: use one of %s",
			o.Bayer, strings.Join(bayerOrders, ", "))
	}
	if !(o.Black >= 0 && o.Black < 65535 && o.White <= 65535 && (o.White == 0 || o.White > o.Black)) {
		return usage.Invalid("black_level",
			"the black and white levels must be from 0 to 65535, with white above black")
	}
	return nil
}

// A reader fills rgb with stored pixels in the file's unit, from (x, y) in steps of (dx, dy).
type reader func(x, y, dx, dy int, rgb [][3]float32)

// Picture is a decoded image.
type Picture struct {
	Metadata
	// Format says what the file was, in a few words.
	Format string
	// Linear says that the values are known to be in proportion to the light.
	Linear bool
	// Bayer is the order of the filters, if the picture is a mosaic. If Guessed is
	// set, red and blue may be the other way round; see [Picture.Swapped].
	Bayer   string
	Guessed bool

	width, height int // as stored
	orientation   int // as in EXIF
	read          reader
	grey          bool
	black, white  float32
	unbounded     bool // its values may go beyond white
}

// Load returns a file's bytes. Its errors begin with the path.
func Load(path string) ([]byte, error) {
	info, err := os.Stat(path)
	var data []byte
	switch {
	case err != nil:
	case !info.Mode().IsRegular():
		err = errors.New("it is not a file; name a picture")
	case info.Size() > maxBytes:
		err = fmt.Errorf("it is larger than the limit of %d GB; crop or reduce it", maxBytes>>30)
	default:
		data, err = os.ReadFile(path)
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = fmt.Errorf("%w; check the name and its permissions", failure.Err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

// Decode reads JPEG, PNG, TIFF, WebP and binary PNM itself, and raw files through
// LibRaw's dcraw_emu. The name is only a hint.
func Decode(ctx context.Context, data []byte, name string, options Options) (p *Picture, err error) {
	if err := checkFormat(data); err != nil {
		return nil, err
	}
	switch {
	case len(data) == 0:
		err = errors.New("it is empty; copy or save it again")
	case bytes.HasPrefix(data, []byte("P5")) || bytes.HasPrefix(data, []byte("P6")):
		p, err = decodePNM(data)
	case isRaw(data, name):
		p, err = decodeRaw(ctx, data)
	default:
		p, err = decodeFinished(data)
	}
	if err != nil {
		return nil, err
	}
	if p.unbounded && options.White > 0 {
		p.white = float32(options.White)
	}
	if float32(options.White) > p.white || float32(options.Black) >= p.white {
		return nil, fmt.Errorf("its values end at %v; give --black-level and --white-level on that scale", p.white)
	}
	p.black = float32(options.Black)
	if options.White > 0 {
		p.white = float32(options.White)
	}
	if p.grey {
		return p, p.demosaic(strings.ToUpper(options.Bayer))
	}
	if options.Bayer != "" {
		return nil, errors.New("it is in colour already; leave out --bayer")
	}
	return p, nil
}

func checkSize(width, height int) error {
	if float64(width)*float64(height) > MaxPixels {
		return fmt.Errorf("it has %d×%d pixels, and the limit is %d megapixels; crop or reduce it",
			width, height, MaxPixels/1_000_000)
	}
	if min(width, height) < 8 {
		return fmt.Errorf("it has only %d×%d pixels; give a larger picture", width, height)
	}
	return nil
}

// decodeFinished reads a picture that is not raw. The orientation in a PNG's or a WebP's EXIF data is not applied, as
// most viewers do not apply it.
func decodeFinished(data []byte) (*Picture, error) {
	decode := decodeStandard
	if needsOwnDecoder(data) {
		decode = decodeTIFF
	}
	p, err := decode(data)
	if err != nil {
		return nil, err
	}
	p.Metadata = readMetadata(data)
	if !isWebP(data) && !bytes.HasPrefix(data, []byte(pngSignature)) {
		p.orientation = p.exifOrientation()
	}
	return p, nil
}

func decodeStandard(data []byte) (*Picture, error) {
	config, format, err := image.DecodeConfig(bytes.NewReader(data))
	if errors.Is(err, image.ErrFormat) {
		return nil, fmt.Errorf("it is not a %s picture, nor a raw file; convert it with %s", knownFormats, imageMagick)
	}
	var decoded image.Image
	if err == nil {
		if err := checkSize(config.Width, config.Height); err != nil {
			return nil, err
		}
		decoded, _, err = image.Decode(bytes.NewReader(data))
	}
	format = strings.Replace(strings.ToUpper(format), "WEBP", "WebP", 1)
	switch {
	case err == nil:
	case strings.Contains(err.Error(), "unsupported"):
		return nil, fmt.Errorf("this kind of %s cannot be read (%w); save it as RGB with 8 or 16 bits", format, err)
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		return nil, fmt.Errorf("the %s is cut short; copy or save it again", format)
	default:
		return nil, fmt.Errorf("the %s is cut short or damaged (%w); copy or save it again", format, err)
	}
	p := fromImage(decoded, isWebP(data))
	bits := 16
	if p.white == 255 {
		bits = 8
	}
	p.Format = fmt.Sprintf("%d-bit %s", bits, format)
	return p, nil
}

// Size returns the width and height, the right way up.
func (p *Picture) Size() (width, height int) {
	if p.orientation >= 5 {
		return p.height, p.width
	}
	return p.width, p.height
}

// ReadRow fills rgb with the pixels from (x, y) rightwards, which must lie inside the picture.
func (p *Picture) ReadRow(x, y int, rgb [][3]float32) {
	dx, dy := 1, 0
	if p.orientation >= 5 {
		x, y, dx, dy = y, x, 0, 1
	}
	if o := p.orientation; o == 2 || o == 3 || o == 7 || o == 8 {
		x, dx = p.width-1-x, -dx
	}
	if o := p.orientation; o == 3 || o == 4 || o == 6 || o == 7 {
		y, dy = p.height-1-y, -dy
	}
	p.read(x, y, dx, dy, rgb)
	black := p.black
	scale := 1 / (p.white - p.black)
	for i := range rgb {
		v := &rgb[i]
		v[0], v[1], v[2] = (v[0]-black)*scale, (v[1]-black)*scale, (v[2]-black)*scale
	}
}
