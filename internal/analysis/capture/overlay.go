package capture

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"

	"github.com/tristim/tristim/patterns/chart"
)

const overlaySide = 1100

// view is the part of a picture that an overlay shows.
type view struct {
	left, top, width, height float64
}

func (v view) scale() float64 { return overlaySide / max(v.width, v.height) }

func (v view) to(p chart.Point) chart.Point {
	return chart.Point{(p[0] + 0.5 - v.left) * v.scale(), (p[1] + 0.5 - v.top) * v.scale()}
}

// Overlay shows the last frame of the chart with the sampled windows on it, those
// that clip in red. If no chart was found it shows the whole frame, and if the
// frame could not be decoded it returns nil.
func (r *Reader) Overlay() image.Image {
	if r.picture == nil {
		return nil
	}
	width, height := r.picture.Size()
	v := view{0, 0, float64(width), float64(height)}
	if !r.seen {
		return r.develop(v)
	}
	var xs, ys []float64
	for _, w := range r.Placement.Windows {
		xs = append(xs, w[0][0], w[2][0])
		ys = append(ys, w[0][1], w[2][1])
	}
	margin := 0.15 * max(slices.Max(xs)-slices.Min(xs), slices.Max(ys)-slices.Min(ys))
	v.left = max(slices.Min(xs)-margin, 0)
	v.top = max(slices.Min(ys)-margin, 0)
	v.width = min(slices.Max(xs)+margin, v.width) - v.left
	v.height = min(slices.Max(ys)+margin, v.height) - v.top
	canvas := r.develop(v)
	r.outline(canvas, v, 3.5, color.RGBA{A: 0xff}, func(int) bool { return true })
	r.outline(canvas, v, 1.5, color.White, func(i int) bool { return !r.clipped[i] })
	r.outline(canvas, v, 3, color.RGBA{R: 0xff, G: 0x30, B: 0x30, A: 0xff}, func(i int) bool { return r.clipped[i] })
	for i, w := range r.Placement.Windows {
		a := v.to(w[0])
		b := v.to(w[2])
		name := r.Target.Surfaces[i].Name
		side := v.scale() * min(math.Hypot(w[1][0]-w[0][0], w[1][1]-w[0][1]),
			math.Hypot(w[3][0]-w[0][0], w[3][1]-w[0][1]))
		if i == 0 || side > float64(7*max(len(name), 3)+8) {
			caption(canvas, int(a[0]+b[0])/2, int(a[1]+b[1])/2, name)
		}
	}
	return canvas
}

// Preview returns the overlay as a JPEG, or nil.
func (r *Reader) Preview() []byte {
	var file bytes.Buffer
	if overlay := r.Overlay(); overlay == nil || jpeg.Encode(&file, overlay, &jpeg.Options{Quality: 82}) != nil {
		return nil
	}
	return file.Bytes()
}

// develop scales part of the picture, and balances and brightens it if it is linear.
func (r *Reader) develop(v view) *image.RGBA {
	canvas := image.NewRGBA(image.Rect(0, 0, max(int(v.width*v.scale()), 1), max(int(v.height*v.scale()), 1)))
	width, height := r.picture.Size()
	first := int(v.left)
	row := make([][3]float32, min(int(v.width)+2, width-int(v.left)))
	var pixels [][3]float32
	var mean [3]float64
	for y := range canvas.Rect.Dy() {
		r.picture.ReadRow(first, min(int(v.top+(float64(y)+0.5)/v.scale()), height-1), row)
		for x := range canvas.Rect.Dx() {
			p := row[min(int(v.left+(float64(x)+0.5)/v.scale())-first, len(row)-1)]
			pixels = append(pixels, p)
			mean = [3]float64{mean[0] + float64(p[0]), mean[1] + float64(p[1]), mean[2] + float64(p[2])}
		}
	}
	const middleGrey = 0.16
	for i, p := range pixels {
		for c, value := range p {
			if r.Linear || r.picture.Linear {
				value = float32(
					math.Sqrt(max(float64(value), 0) * middleGrey * float64(len(pixels)) / max(mean[c], 1e-9)))
			}
			canvas.Pix[4*i+c] = uint8(255*min(max(value, 0), 1) + 0.5)
		}
		canvas.Pix[4*i+3] = 0xff
	}
	return canvas
}

func (r *Reader) outline(canvas *image.RGBA, v view, weight float64, pen color.Color, include func(patch int) bool) {
	lines := vector.NewRasterizer(canvas.Rect.Dx(), canvas.Rect.Dy())
	for i, w := range r.Placement.Windows {
		for k := 0; k < len(w) && include(i); k++ {
			a := v.to(w[k])
			b := v.to(w[(k+1)%len(w)])
			half := weight / 2 / max(math.Hypot(b[0]-a[0], b[1]-a[1]), 1e-6)
			dx := half * (b[0] - a[0])
			dy := half * (b[1] - a[1])
			lines.MoveTo(float32(a[0]-dx-dy), float32(a[1]-dy+dx))
			lines.LineTo(float32(b[0]+dx-dy), float32(b[1]+dy+dx))
			lines.LineTo(float32(b[0]+dx+dy), float32(b[1]+dy-dx))
			lines.LineTo(float32(a[0]-dx+dy), float32(a[1]-dy-dx))
			lines.ClosePath()
		}
	}
	lines.Draw(canvas, canvas.Rect, image.NewUniform(pen), image.Point{})
}

func caption(canvas *image.RGBA, x, y int, text string) {
	pen := font.Drawer{Dst: canvas, Src: image.White, Face: basicfont.Face7x13}
	if under := canvas.RGBAAt(x, y); int(under.R)+2*int(under.G)+int(under.B) > 4*120 {
		pen.Src = image.Black
	}
	pen.Dot = fixed.P(x-7*len(text)/2, y+5)
	pen.DrawString(text)
}
