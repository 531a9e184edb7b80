package patterns

import "github.com/tristim/tristim/calib/colour"

// Grid returns the steps³ colours of an even grid over the RGB cube. Steps must
// be at least 2.
func Grid(steps int) []colour.RGB {
	last := float64(steps - 1)
	patches := make([]colour.RGB, steps*steps*steps)
	for i := range patches {
		patches[i] = colour.RGB{float64(i/(steps*steps)) / last, float64(i/steps%steps) / last, float64(i%steps) / last}
	}
	return patches
}

// Ramps returns red, green, blue and grey at that many even levels each. They
// share their black, so there are 4·levels − 3 colours. Levels must be at least 2.
func Ramps(levels int) []colour.RGB {
	patches := []colour.RGB{{}}
	for _, full := range []colour.RGB{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 1}} {
		for i := 1; i < levels; i++ {
			v := float64(i) / float64(levels-1)
			patches = append(patches, colour.RGB{v * full[0], v * full[1], v * full[2]})
		}
	}
	return patches
}
