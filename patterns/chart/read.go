package chart

import (
	"fmt"
	"math"
	"slices"

	"github.com/tristim/tristim/calib/colour"
)

// Reading is what a picture shows of one patch.
type Reading struct {
	// RGB is the mean of the pixels that agree, and Noise their standard deviation.
	RGB   colour.RGB `json:"rgb"`
	Noise colour.RGB `json:"noise"`
	// Pixels is how many those are.
	Pixels int `json:"pixels"`
	// Stray is the share of the window that was left out, as dust, scratches and glints are.
	Stray float64 `json:"stray"`
	// Clipped is the share with a channel at full scale, and Crushed that with one at zero.
	Clipped float64 `json:"clipped"`
	Crushed float64 `json:"crushed"`
}

// Read samples every patch. It fails if one is not wholly in the picture.
func Read(img Image, p *Placement) ([]Reading, error) {
	width, height := img.Size()
	readings := make([]Reading, len(p.Windows))
	for i, w := range p.Windows {
		for _, corner := range w {
			if !(corner[0] >= -1 && corner[1] >= -1 && corner[0] <= float64(width) && corner[1] <= float64(height)) {
				return nil, fmt.Errorf("patch %d lies outside the picture of %d×%d pixels", i+1, width, height)
			}
		}
		pixels := gather(img, w)
		if len(pixels) == 0 {
			return nil, fmt.Errorf("patch %d is smaller than a pixel", i+1)
		}
		readings[i] = summarise(pixels)
	}
	return readings, nil
}

// gather returns the pixels inside a window, from fewer rows if it is very large.
func gather(img Image, w [4]Point) (pixels [][3]float32) {
	const enough = 20_000
	width, height := img.Size()
	top := min(w[0][1], w[1][1], w[2][1], w[3][1])
	bottom := max(w[0][1], w[1][1], w[2][1], w[3][1])
	stride := 1 + int(math.Abs(cross(w[2].minus(w[0]), w[3].minus(w[1])))/2/enough)
	for y := max(int(math.Ceil(top)), 0); y <= min(int(bottom), height-1); y += stride {
		left, right := math.Inf(1), math.Inf(-1)
		for k, p := range w {
			if q, fy := w[(k+1)%4], float64(y); (p[1] <= fy) != (q[1] <= fy) {
				x := p[0] + (q[0]-p[0])*(fy-p[1])/(q[1]-p[1])
				left = min(left, x)
				right = max(right, x)
			}
		}
		if from, to := math.Ceil(max(left, 0)), math.Floor(min(right, float64(width-1))); from <= to {
			row := make([][3]float32, int(to-from)+1)
			img.ReadRow(int(from), y, row)
			pixels = append(pixels, row...)
		}
	}
	return pixels
}

// summarise takes the mean, which sees between the steps of 8 bits as a median
// cannot, of the pixels that lie near the median.
func summarise(pixels [][3]float32) (r Reading) {
	const (
		fullScale        = 0.99
		sigmas           = 3.5
		sigmaPerQuartile = 1.4826
	)
	var middle, reach [3]float32
	values := make([]float32, len(pixels))
	for c := range 3 {
		for i, p := range pixels {
			values[i] = p[c]
		}
		slices.Sort(values)
		n := len(values)
		middle[c] = values[n/2]
		// Blemishes lie to one side, so the nearer quartile tells the noise, unless clipping has piled pixels up on it.
		lower := middle[c] - values[n/4]
		upper := values[n*3/4] - middle[c]
		spread := min(lower, upper)
		if spread == 0 {
			spread = max(lower, upper)
		}
		reach[c] = sigmas * sigmaPerQuartile * spread
	}
	// Rounding and compression leave most pixels alike, and those a step or two away are no blemish.
	top := max(middle[0], middle[1], middle[2])
	for c := range reach {
		reach[c] = max(reach[c], 0.035*top, 2.5/255*min(1, 10*top+0.1))
	}
	var squares colour.RGB
	share := 1 / float64(len(pixels))
	for _, p := range pixels {
		if max(p[0], p[1], p[2]) >= fullScale {
			r.Clipped += share
		}
		if p[0] == 0 || p[1] == 0 || p[2] == 0 {
			r.Crushed += share
		}
		d := [3]float32{p[0] - middle[0], p[1] - middle[1], p[2] - middle[2]}
		if max(d[0], -d[0]) > reach[0] || max(d[1], -d[1]) > reach[1] || max(d[2], -d[2]) > reach[2] {
			continue
		}
		r.Pixels++
		for c, v := range d {
			r.RGB[c] += float64(v)
			squares[c] += float64(v) * float64(v)
		}
	}
	n := float64(max(r.Pixels, 1))
	for c, sum := range r.RGB {
		r.RGB[c] = float64(middle[c]) + sum/n
		r.Noise[c] = math.Sqrt(max(squares[c]-sum*sum/n, 0) / max(n-1, 1))
	}
	r.Stray = 1 - float64(r.Pixels)/float64(len(pixels))
	r.Clipped = min(r.Clipped, 1)
	r.Crushed = min(r.Crushed, 1)
	return r
}
