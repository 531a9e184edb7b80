package icc

import (
	"fmt"
	"math"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
)

// cursor reads one tag. After the first fault, which it keeps, it reads zeros.
type cursor struct {
	tag  string
	data []byte
	at   int
	err  *error
}

func (c *cursor) fail(reason string) {
	if *c.err == nil {
		*c.err = fmt.Errorf("its tag %s %s", c.tag, reason)
	}
}

func (c *cursor) has(bytes int) bool {
	if c.data == nil {
		c.fail("is missing")
	} else if bytes < 0 || c.at < 0 || bytes > len(c.data)-c.at {
		c.fail("is cut short")
	}
	return *c.err == nil
}

func (c *cursor) skip(bytes int) *cursor {
	c.at += bytes
	return c
}

func (c *cursor) seek(offset int) *cursor {
	c.at = offset
	return c
}

// unsigned reads a big-endian number of that many bytes.
func (c *cursor) unsigned(bytes int) (n int) {
	if !c.has(bytes) {
		return 0
	}
	for _, b := range c.data[c.at : c.at+bytes] {
		n = n<<8 | int(b)
	}
	c.at += bytes
	return n
}

// kind reads the name of a tag's type, and the reserved bytes after it.
func (c *cursor) kind() string {
	if !c.has(8) {
		return ""
	}
	return string(c.skip(8).data[c.at-8 : c.at-4])
}

func (c *cursor) fixed() float64 { return float64(int32(c.unsigned(4))) / 65536 }

func (c *cursor) triple() [3]float64 { return [3]float64{c.fixed(), c.fixed(), c.fixed()} }

func (c *cursor) xyz() colour.XYZ { return c.skip(8).triple() }

func (c *cursor) matrix() colour.Matrix { return colour.Matrix{c.triple(), c.triple(), c.triple()} }

// table reads at least two fractions, of one or two bytes each.
func (c *cursor) table(entries, bytes int) tone.Curve {
	if entries < 2 || bytes < 1 || bytes > 2 {
		c.fail("has a table of no possible size")
	}
	if !c.has(entries * bytes) {
		return tone.Curve{0, 1}
	}
	values := make(tone.Curve, entries)
	for i := range values {
		values[i] = float64(c.unsigned(bytes)) / float64(int(1)<<(8*bytes)-1)
	}
	return values
}

// curve reads a curveType or a parametricCurveType.
func (c *cursor) curve() func(float64) float64 {
	// The most general form is (ax+b)^g + e from d up, and cx + f below.
	p := [7]float64{1, 1}
	switch c.kind() {
	case "curv":
		entries := c.unsigned(4)
		if entries > 1 {
			return c.table(entries, 2).At
		}
		if entries == 1 {
			p[0] = float64(c.unsigned(2)) / 256
		}
	case "para":
		form := c.unsigned(2)
		counts := []int{1, 3, 4, 5, 7}
		c.skip(2)
		if form >= len(counts) {
			c.fail("has a curve of an unknown form")
			break
		}
		for i := range counts[form] {
			p[i] = c.fixed()
		}
		if form == 2 {
			p[3], p[5], p[6] = 0, p[3], p[3]
		}
	default:
		c.fail("is not a curve")
	}
	return func(x float64) float64 {
		y := p[3]*x + p[6]
		if x >= p[4] {
			y = math.Pow(max(p[1]*x+p[2], 0), p[0]) + p[5]
		}
		return min(max(y, 0), 1)
	}
}

// videoLUT reads Apple's vcgt, which is a table or a power law for each channel.
func (c *cursor) videoLUT() *tone.Curves {
	var curves tone.Curves
	if formula := c.skip(8).unsigned(4) == 1; formula {
		for i := range curves {
			gamma := c.fixed()
			low := c.fixed()
			high := c.fixed()
			if !(gamma > 0 && min(low, high) >= 0 && max(low, high) <= 1) {
				c.fail("has an impossible curve")
			}
			curves[i] = tone.Sample(256, func(v float64) float64 { return low + (high-low)*math.Pow(v, gamma) })
		}
		return &curves
	}
	channels := c.unsigned(2)
	entries := c.unsigned(2)
	bytes := c.unsigned(2)
	for i := range curves {
		curves[i] = curves[0]
		if i == 0 || channels > 1 {
			curves[i] = c.table(entries, bytes)
		}
	}
	return &curves
}
