package chart

import (
	"math"
	"slices"
)

// Image is a picture with values from 0 to 1, linear or gamma-encoded.
type Image interface {
	Size() (width, height int)
	// ReadRow fills rgb with the pixels from (x, y) rightwards. They lie inside the picture.
	ReadRow(x, y int, rgb [][3]float32)
}

// level is the picture at one size.
type level struct {
	width, height int
	scale         int // pixels of the picture to one of these
	pixels        [][3]float32
}

func (l *level) Size() (width, height int) { return l.width, l.height }

func (l *level) ReadRow(x, y int, rgb [][3]float32) { copy(rgb, l.pixels[y*l.width+x:]) }

// shrink averages squares of pixels.
func shrink(img Image, factor, scale int) *level {
	width, height := img.Size()
	l := &level{width: width / factor, height: height / factor, scale: scale}
	l.pixels = make([][3]float32, l.width*l.height)
	row := make([][3]float32, l.width*factor)
	weight := 1 / float32(factor*factor)
	for y := range l.height * factor {
		img.ReadRow(0, y, row)
		sums := l.pixels[y/factor*l.width:][:l.width]
		for x := range sums {
			r := sums[x][0]
			g := sums[x][1]
			b := sums[x][2]
			for _, v := range row[x*factor : (x+1)*factor] {
				r += weight * v[0]
				g += weight * v[1]
				b += weight * v[2]
			}
			sums[x] = [3]float32{r, g, b}
		}
	}
	return l
}

// pyramid halves the picture again and again, and returns the smallest first.
func pyramid(img Image) []*level {
	const mostPixels, fewestPixels = 6.5e6, 40e3
	width, height := img.Size()
	factor := max(int(math.Ceil(math.Sqrt(float64(width)*float64(height)/mostPixels))), 1)
	levels := []*level{shrink(img, factor, factor)}
	for l := levels[0]; len(l.pixels) >= 4*fewestPixels && min(l.width, l.height) >= 32; l = levels[len(levels)-1] {
		levels = append(levels, shrink(l, 2, 2*l.scale))
	}
	slices.Reverse(levels)
	return levels
}

func (l *level) toPicture(p Point) Point {
	offset := float64(l.scale-1) / 2
	return Point{offset, offset}.plus(float64(l.scale), p)
}

func (l *level) holds(p Point) bool {
	return p[0] >= 0 && p[1] >= 0 && p[0] <= float64(l.width-1) && p[1] <= float64(l.height-1)
}

// mean samples the parallelogram centre ± u ± v, if that lies in the picture.
func (l *level) mean(centre, u, v Point) (rgb [3]float64, inside bool) {
	for i := range 9 {
		p := centre.plus(float64(i%3-1), u).plus(float64(i/3-1), v)
		if !l.holds(p) {
			return rgb, false
		}
		for c, value := range l.pixels[int(p[1]+0.5)*l.width+int(p[0]+0.5)] {
			rgb[c] += float64(value) / 9
		}
	}
	return rgb, true
}

// roughnessSteps is how many thresholds of flatness are tried. Each is 1.5 times the last.
const roughnessSteps, leastRoughness = 12, 0.004

// roughness gives each pixel the number of thresholds that its gradient passes.
// The gradient is relative to the pixel's own value in each channel, so neither
// exposure nor a colour cast changes it.
func (l *level) roughness() []uint8 {
	var thresholds [roughnessSteps]float32
	for i := range thresholds {
		thresholds[i] = float32(math.Pow(leastRoughness*math.Pow(1.5, float64(i)), 2))
	}
	floor := l.noiseFloor()
	steps := slices.Repeat([]uint8{roughnessSteps}, len(l.pixels))
	for y := 1; y < l.height-1; y++ {
		above := l.pixels[(y-1)*l.width:]
		here := l.pixels[y*l.width:]
		below := l.pixels[(y+1)*l.width:]
		for x := 1; x < l.width-1; x++ {
			a := (*[3][3]float32)(above[x-1:])
			h := (*[3][3]float32)(here[x-1:])
			b := (*[3][3]float32)(below[x-1:])
			var sum float32
			for c := range 3 {
				left := a[0][c] + 2*h[0][c] + b[0][c]
				right := a[2][c] + 2*h[2][c] + b[2][c]
				down := b[0][c] + 2*b[1][c] + b[2][c] - a[0][c] - 2*a[1][c] - a[2][c]
				value := left + right + 8*floor[c]
				sum += ((right-left)*(right-left) + down*down) / (value * value)
			}
			step := uint8(0)
			for step < roughnessSteps && sum > thresholds[step] {
				step++
			}
			steps[y*l.width+x] = step
		}
	}
	return steps
}

// noiseFloor keeps the noise in what is nearly black from counting as edges.
func (l *level) noiseFloor() (floor [3]float32) {
	const stride = 7
	for i := 0; i < len(l.pixels); i += stride {
		for c, v := range l.pixels[i] {
			floor[c] += float32(math.Sqrt(float64(max(v, 0))))
		}
	}
	for c, sum := range floor {
		typical := sum * stride / float32(len(l.pixels))
		floor[c] = 0.25*typical*typical + 1e-4
	}
	return floor
}
