// Package vec has 3-vector arithmetic and medians.
package vec

import (
	"math"
	"slices"
)

// Dot returns the scalar product.
func Dot(a, b [3]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// Length returns the Euclidean norm.
func Length(v [3]float64) float64 { return math.Sqrt(Dot(v, v)) }

// Median returns the middle value, or the upper of two. There must be at least one.
func Median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
