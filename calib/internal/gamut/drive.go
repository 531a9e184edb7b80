package gamut

import (
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/lut3d"
)

// A search moves in the unit cube, whose coordinates are nearly even in lightness. Tables of its results hold drive,
// which is nearly proportional to light, and so interpolates almost exactly on an additive device.

// Drive returns the drive at a point of the cube.
func Drive(p Vec) Vec {
	return Vec{colour.Luminance(100 * p[0]), colour.Luminance(100 * p[1]), colour.Luminance(100 * p[2])}
}

// Point returns the point of the cube for a drive, which is first held to 0..1.
func Point(drive Vec) Vec {
	for c, v := range drive {
		drive[c] = colour.Lightness(lut3d.Clamp(v)) / 100
	}
	return drive
}

// Clip holds each coordinate to 0..1.
func Clip(v Vec) Vec { return Vec{lut3d.Clamp(v[0]), lut3d.Clamp(v[1]), lut3d.Clamp(v[2])} }

// Mix returns the point that lies a share of the way from a to b.
func Mix(a, b Vec, share float64) Vec {
	return Vec{a[0] + share*(b[0]-a[0]), a[1] + share*(b[1]-a[1]), a[2] + share*(b[2]-a[2])}
}
