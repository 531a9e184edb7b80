package picture

import (
	"errors"
	"math"
	"strings"
)

var bayerOrders = []string{"RGGB", "BGGR", "GRBG", "GBRG"}

// demosaic makes colour of a grey picture. Each pixel takes its values from the
// 2×2 cell that it lies in: no value is made up, which suits measuring flat patches.
func (p *Picture) demosaic(order string) error {
	if p.Guessed = order == ""; p.Guessed {
		if order = p.guessOrder(); order == "" {
			return errors.New("it is grey, and shows no Bayer pattern; " +
				"give a colour picture, or name the pattern with --bayer")
		}
	}
	p.Bayer = order
	p.Linear = true
	p.Format += ", Bayer"
	red := strings.IndexByte(order, 'R')
	mosaic := p.read
	lastX := p.width - 2
	lastY := p.height - 2
	p.read = func(x, y, dx, dy int, rgb [][3]float32) {
		var cell [4][3]float32
		for i, left, top := 0, -1, -1; i < len(rgb); i++ {
			if l, t := min(x+i*dx, lastX)&^1, min(y+i*dy, lastY)&^1; l != left || t != top {
				left, top = l, t
				mosaic(left, top, 1, 0, cell[:2])
				mosaic(left, top+1, 1, 0, cell[2:])
			}
			rgb[i] = [3]float32{cell[red][0], (cell[red^1][0] + cell[red^2][0]) / 2, cell[red^3][0]}
		}
	}
	return nil
}

// guessOrder finds the diagonal whose two sites agree, as the greens do. It
// compares sums along short runs, in which noise and fine detail cancel.
func (p *Picture) guessOrder() string {
	const rows, run = 200, 16
	upper := make([][3]float32, p.width)
	lower := make([][3]float32, p.width)
	var falling, rising float64
	for y := 0; y+1 < p.height; y += 2 * (1 + p.height/rows/2) {
		p.read(0, y, 1, 0, upper)
		p.read(0, y+1, 1, 0, lower)
		for start := 0; start+run <= p.width; start += run {
			var down, up float32
			for x := start; x < start+run; x += 2 {
				down = down + upper[x][0] - lower[x+1][0]
				up = up + upper[x+1][0] - lower[x][0]
			}
			falling += math.Abs(float64(down))
			rising += math.Abs(float64(up))
		}
	}
	const clearly = 1.3
	switch {
	case falling > clearly*rising:
		return "RGGB"
	case rising > clearly*falling:
		return "GRBG"
	}
	return ""
}

// Swapped returns a mosaic with red and blue the other way round. The pixels
// cannot tell which is right, and a chart among them can.
func (p *Picture) Swapped() *Picture {
	swapped := *p
	swapped.Bayer = strings.NewReplacer("R", "B", "B", "R").Replace(p.Bayer)
	swapped.read = func(x, y, dx, dy int, rgb [][3]float32) {
		p.read(x, y, dx, dy, rgb)
		for i := range rgb {
			rgb[i][0], rgb[i][2] = rgb[i][2], rgb[i][0]
		}
	}
	return &swapped
}
