package apply

import (
	"context"
	"fmt"
	"image"
	"io"
	"math"
	"path/filepath"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/atomicfile"
	"github.com/tristim/tristim/internal/base/parallel"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/format/picture"
)

// converter takes a camera's pictures to sRGB.
type converter struct {
	table   lightTable
	encode  tone.Curve
	options picture.Options
	notes   func(string)
}

func newConverter(model *calib.Model, options picture.Options, notes func(string)) *converter {
	return &converter{newLightTable(model), tone.Sample(1<<16, tone.Sample(1<<16, tone.SRGB).Invert), options, notes}
}

func (c *converter) convert(ctx context.Context, from, to string) error {
	if err := atomicfile.Check(to); err != nil {
		return err
	}
	source, err := readPicture(ctx, from, c.options)
	if err != nil {
		return err
	}
	width, height := source.Size()
	result := image.NewRGBA64(image.Rect(0, 0, width, height))
	parallel.For(height, func(y int) {
		if ctx.Err() != nil {
			return
		}
		row := make([][3]float32, width)
		source.ReadRow(0, y, row)
		for x, rgb := range row {
			pixel := result.Pix[y*result.Stride+8*x:]
			for channel, light := range c.table.at(rgb) {
				code := uint16(65535*c.encode.At(light) + 0.5)
				pixel[2*channel] = byte(code >> 8)
				pixel[2*channel+1] = byte(code)
			}
			pixel[6], pixel[7] = 0xff, 0xff
		}
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	if source.Raw && !source.HasEXIF() {
		c.notes(fmt.Sprintf("%s has no EXIF data that tristim can read; exiftool -TagsFromFile can copy any to %s",
			from, to))
	}
	write := picture.Writer(filepath.Ext(to))
	finished := picture.Finished{Pixels: result, Source: source}
	return atomicfile.Write(atomicfile.File{Path: to, Write: func(w io.Writer) error { return write(finished, w) }})
}

func readPicture(ctx context.Context, path string, options picture.Options) (*picture.Picture, error) {
	data, err := picture.Load(path)
	if err != nil {
		return nil, err
	}
	source, err := picture.Decode(ctx, data, filepath.Base(path), options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if source.Guessed {
		return nil, usage.InField(
			"bayer", fmt.Errorf("%s is a Bayer frame, either %s or %s; say which, as tristim chart reports it",
				path, source.Bayer, source.Swapped().Bayer))
	}
	return source, nil
}

// lightTable holds a model as linear sRGB, since a spline is too slow to ask for
// every pixel. Its nodes are at the squares of even steps, closest where linear values need them.
type lightTable []colour.XYZ

const lightSteps = 64

func newLightTable(model *calib.Model) lightTable {
	const n = lightSteps + 1
	fromXYZ, _ := colour.SRGB().Matrix(colour.D65()).Inverse()
	toSRGB := fromXYZ.Mul(colour.Bradford(model.White(), colour.D65()))
	table := make(lightTable, n*n*n)
	node := func(i int) float64 { return math.Pow(float64(i%n)/lightSteps, 2) }
	parallel.For(len(table), func(i int) {
		table[i] = toSRGB.Apply(model.XYZ(colour.RGB{node(i / n / n), node(i / n), node(i)}))
	})
	return table
}

func (t lightTable) at(rgb [3]float32) (light colour.XYZ) {
	const n = lightSteps + 1
	var first int
	var share [3]float64
	for c, v := range rgb {
		scaled := float64(min(max(v, 0), 1)) * lightSteps * lightSteps
		i := min(int(math.Sqrt(scaled)), lightSteps-1)
		first = first*n + i
		share[c] = (scaled - float64(i*i)) / float64(2*i+1)
	}
	for corner := range 8 {
		index, weight := first, 1.0
		for c, stride := range [3]int{n * n, n, 1} {
			if corner>>c&1 == 1 {
				index += stride
				weight *= share[c]
			} else {
				weight *= 1 - share[c]
			}
		}
		light = light.Add(t[index].Scale(weight))
	}
	return light
}
