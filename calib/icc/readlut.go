package icc

import (
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/lut3d"
)

// lut reads a table from RGB to the connection space, in any of ICC.1's three types.
func (c *cursor) lut(lab bool) (stages []stage) {
	kind := c.kind()
	if in, out := c.unsigned(1), c.unsigned(1); in != 3 || out != 3 {
		c.fail("does not have three channels")
	}
	labScale := 1.0
	switch kind {
	case "mft1":
		stages = c.oldLUT(1)
	case "mft2":
		stages = c.oldLUT(2)
		labScale = 65535.0 / 65280
	case "mAB ":
		stages = c.lutAToB()
	default:
		c.fail("is not a lookup table")
	}
	return append(stages, func(v [3]float64) [3]float64 {
		if lab {
			return colour.Lab{100 * labScale * v[0], 255*labScale*v[1] - 128, 255*labScale*v[2] - 128}.XYZ(colour.D50())
		}
		return colour.XYZ(v).Scale(XYZScale)
	})
}

// oldLUT reads a lut8Type or a lut16Type, whose matrix does not apply to RGB.
func (c *cursor) oldLUT(bytes int) []stage {
	size := c.unsigned(1)
	before := 256
	after := 256
	c.seek(48)
	if bytes == 2 {
		before = c.unsigned(2)
		after = c.unsigned(2)
	}
	tables := func(entries int) stage {
		return eachChannel([3]func(float64) float64{
			c.table(entries, bytes).At, c.table(entries, bytes).At, c.table(entries, bytes).At,
		})
	}
	return []stage{tables(before), c.grid(size, bytes), tables(after)}
}

func (c *cursor) lutAToB() (stages []stage) {
	c.seek(12)
	last := c.unsigned(4)
	matrix := c.unsigned(4)
	middle := c.unsigned(4)
	grid := c.unsigned(4)
	first := c.unsigned(4)
	addCurves := func(offset int) {
		if offset == 0 {
			return
		}
		var curves [3]func(float64) float64
		c.seek(offset)
		for i := range curves {
			curves[i] = c.skip(-c.at & 3).curve()
		}
		stages = append(stages, eachChannel(curves))
	}
	addCurves(first)
	if grid != 0 {
		size := c.seek(grid).unsigned(1)
		if green, blue := c.unsigned(1), c.unsigned(1); green != size || blue != size {
			c.fail("has a grid with unequal sides, which tristim does not read")
		}
		bytes := c.seek(grid + 16).unsigned(1)
		stages = append(stages, c.skip(3).grid(size, bytes))
	}
	addCurves(middle)
	if matrix != 0 {
		m := c.seek(matrix).matrix()
		offset := colour.XYZ(c.triple())
		stages = append(stages, func(v [3]float64) [3]float64 { return offset.Add(m.Apply(v)) })
	}
	addCurves(last)
	return stages
}

func (c *cursor) grid(size, bytes int) stage {
	if size < 2 {
		c.fail("has a grid of no possible size")
	}
	values := c.table(3*size*size*size, bytes)
	table := &lut3d.Table{Size: size}
	for i := 0; i+3 <= len(values); i += 3 {
		table.Values = append(table.Values, lut3d.Vec(values[i:i+3]))
	}
	return func(v [3]float64) [3]float64 { return table.At(v) }
}
