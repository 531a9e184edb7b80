package chart_test

import (
	"math"
	"math/rand/v2"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/patterns/chart"
)

// canvas is a picture in memory.
type canvas struct {
	width, height int
	pixels        [][3]float32
}

func (c *canvas) Size() (int, int) { return c.width, c.height }

func (c *canvas) ReadRow(x, y int, rgb [][3]float32) { copy(rgb, c.pixels[y*c.width+x:]) }

func paint(width, height int, at func(x, y int) [3]float32) *canvas {
	c := &canvas{width, height, make([][3]float32, width*height)}
	for i := range c.pixels {
		c.pixels[i] = at(i%width, i/width)
	}
	return c
}

func (c *canvas) fill(x0, y0, x1, y1 float64, rgb [3]float32) {
	for y := max(int(math.Ceil(y0)), 0); y < min(int(math.Ceil(y1)), c.height); y++ {
		for x := max(int(math.Ceil(x0)), 0); x < min(int(math.Ceil(x1)), c.width); x++ {
			c.pixels[y*c.width+x] = rgb
		}
	}
}

func randomColour(r *rand.Rand) [3]float32 { return [3]float32{r.Float32(), r.Float32(), r.Float32()} }

// clutter is boxes of every size, and a wall of coloured tiles.
func clutter(r *rand.Rand, width, height int) *canvas {
	c := paint(width, height, func(int, int) [3]float32 { return [3]float32{0.4, 0.4, 0.4} })
	for range 300 {
		x := r.Float64() * float64(width)
		y := r.Float64() * float64(height)
		size := 8 * math.Pow(20, r.Float64())
		c.fill(x, y, x+size*(0.5+r.Float64()), y+size, randomColour(r))
	}
	left := r.Float64() * float64(width) / 2
	top := r.Float64() * float64(height) / 2
	pitch := 14 + 30*r.Float64()
	columns := 4 + r.IntN(14)
	rows := 4 + r.IntN(8)
	c.fill(left-4, top-4, left+pitch*float64(columns), top+pitch*float64(rows), [3]float32{0.1, 0.1, 0.1})
	for i := range columns * rows {
		x := left + pitch*float64(i%columns)
		y := top + pitch*float64(i/columns)
		c.fill(x, y, x+0.85*pitch, y+0.85*pitch, randomColour(r))
	}
	return c
}

// drawn puts a chart, in sRGB and with a pitch of 32, in the middle of clutter.
func drawn(r *rand.Rand, layout *chart.Layout) (*canvas, [4]chart.Point) {
	const side, pitch = 1100, 32
	c := clutter(r, side, side)
	var far, last chart.Point
	for _, p := range layout.Patches {
		far = (chart.Point{max(far[0], p.Centre[0]), max(far[1], p.Centre[1])})
		if p.Size[0] == p.Size[1] {
			last = chart.Point{max(last[0], p.Centre[0]), max(last[1], p.Centre[1])}
		}
	}
	left := math.Round(side/2 - pitch*far[0]/2)
	top := math.Round(side/2 - pitch*far[1]/2)
	c.fill(left-1.7*pitch, top-1.2*pitch, left+pitch*(far[0]+1.7), top+pitch*(far[1]+1.2), [3]float32{0.15, 0.15, 0.15})
	toRGB, _ := colour.SRGB().Matrix(colour.D50()).Inverse()
	for _, p := range layout.Patches {
		rgb := randomColour(r)
		if p.Lab != nil {
			for k, v := range toRGB.Apply(p.Lab.XYZ(colour.D50())) {
				rgb[k] = float32(math.Pow(max(v, 0), 1/2.2))
			}
		}
		x := left + pitch*p.Centre[0] + 0.5
		y := top + pitch*p.Centre[1] + 0.5
		w := pitch * p.Size[0] / 2
		h := pitch * p.Size[1] / 2
		c.fill(x-w, y-h, x+w, y+h, rgb)
	}
	right := left + pitch*last[0]
	bottom := top + pitch*last[1]
	return c, [4]chart.Point{{left, top}, {right, top}, {right, bottom}, {left, bottom}}
}

// view is another camera's sight of a picture.
type view struct {
	from, to      chart.Point // the centres
	radius, scale float64     // of the chart in the view, and from there to the source
	turn, squeeze float64
	mirror        float64
	tilt          chart.Point
	lens          float64
}

func (v view) source(p chart.Point) chart.Point {
	x := (p[0] - v.to[0]) / v.radius
	y := (p[1] - v.to[1]) / v.radius
	k := 1 + v.lens*min(x*x+y*y, 2.5)
	k *= v.scale / max(1+k*(v.tilt[0]*x+v.tilt[1]*y), 0.2)
	x, y = v.mirror*k*x, k*y*v.squeeze
	sin, cos := math.Sincos(v.turn)
	return chart.Point{v.from[0] + cos*x - sin*y, v.from[1] + sin*x + cos*y}
}

// find inverts source by Newton's method.
func (v view) find(want chart.Point) chart.Point {
	p := v.to
	for range 60 {
		at := v.source(p)
		right := v.source(chart.Point{p[0] + 1, p[1]})
		below := v.source(chart.Point{p[0], p[1] + 1})
		a := right[0] - at[0]
		b := below[0] - at[0]
		c := right[1] - at[1]
		d := below[1] - at[1]
		dx, dy := want[0]-at[0], want[1]-at[1]
		p = chart.Point{p[0] + 0.5*(d*dx-b*dy)/(a*d-b*c), p[1] + 0.5*(a*dy-c*dx)/(a*d-b*c)}
	}
	return p
}

// reshoot turns, mirrors, tilts, distorts, shrinks, tints, shades and adds noise
// to a picture of a chart that is the given number of patches across its diagonal.
func reshoot(r *rand.Rand, img chart.Image, corners [4]chart.Point, diagonal float64) (*canvas, [4]chart.Point) {
	between := func(low, high float64) float64 { return low + (high-low)*r.Float64() }
	v := view{
		radius:  diagonal / 2 * between(16, min(50, 640/diagonal)),
		turn:    between(0, 2*math.Pi),
		squeeze: between(1, 1.35),
		mirror:  float64(1 - 2*r.IntN(2)),
		tilt:    chart.Point{between(-0.13, 0.13), between(-0.13, 0.13)},
		lens:    between(-0.03, 0.07),
	}
	for _, p := range corners {
		v.from = chart.Point{v.from[0] + p[0]/4, v.from[1] + p[1]/4}
	}
	v.scale = max(distance(corners[0], corners[2]), distance(corners[1], corners[3])) / 2
	side := int(max(3.7*v.radius, 500))
	v.to = chart.Point{float64(side)/2 + between(-20, 20), float64(side)/2 + between(-20, 20)}
	gamma := between(1, 2)
	noise := between(0, 0.012)
	shade := between(-0.15, 0.15)
	cast := [3]float64{between(0.35, 1), between(0.6, 1), between(0.35, 1)}
	width, height := img.Size()
	var pixel [1][3]float32
	shot := paint(side, side, func(x, y int) (rgb [3]float32) {
		var sum [3]float64
		for k := range 4 {
			p := v.source(chart.Point{float64(x) + 0.8*float64(k%2) - 0.4, float64(y) + 0.8*float64(k/2) - 0.4})
			img.ReadRow(min(max(int(p[0]+0.5), 0), width-1), min(max(int(p[1]+0.5), 0), height-1), pixel[:])
			sum = colour.XYZ(sum).Add(colour.XYZ{float64(pixel[0][0]), float64(pixel[0][1]), float64(pixel[0][2])})
		}
		for c, value := range sum {
			light := cast[c] * math.Pow(max(value/4, 0), gamma) * math.Exp(shade*(float64(x)-v.to[0])/v.radius)
			rgb[c] = float32(min(max(light+noise*math.Sqrt(light)*r.NormFloat64(), 0), 1))
		}
		return rgb
	})
	for k, p := range corners {
		corners[k] = v.find(p)
	}
	return shot, corners
}
