package capture

import (
	"math"
	"slices"

	"github.com/tristim/tristim/internal/base/vec"
	"github.com/tristim/tristim/measure/store"
)

// ByLight sorts the chart's shots by the colour of their light, in the order in which each light first appears.
func ByLight(shots []store.Shot, linear bool) (groups [][]store.Shot) {
	// D55 and D65 differ by 8% in a raw file's ratio of red to green. A tone curve about halves that.
	limit := 0.02
	if linear {
		limit = 0.035
	}
	for _, shot := range usable(shots, store.RolePatch) {
		i := slices.IndexFunc(groups, func(g []store.Shot) bool { return colourChange(g[0], shot) < limit })
		if i < 0 {
			i = len(groups)
			groups = append(groups, nil)
		}
		groups[i] = append(groups[i], shot)
	}
	return groups
}

// colourChange is how much the typical patch's ratios of red and blue to green differ, as a share. It also sees two
// lights that the camera's automatic white balance has made alike in their greys.
func colourChange(a, b store.Shot) float64 {
	const darkest = 0.02 // of full scale: below this, noise sets the ratios
	var changes []float64
	for i, p := range a.Patches {
		q := b.Patches[i]
		if max(p.Clipped, q.Clipped) > mostClipped || min(slices.Min(p.RGB[:]), slices.Min(q.RGB[:])) < darkest {
			continue
		}
		change := func(c int) float64 { return math.Abs(math.Log(p.RGB[c] / p.RGB[1] * q.RGB[1] / q.RGB[c])) }
		changes = append(changes, max(change(0), change(2)))
	}
	if len(changes) == 0 {
		return 0
	}
	return vec.Median(changes)
}

// commonestLight returns the shots under the light that most of them have, and whether those are over half.
func commonestLight(shots []store.Shot, linear bool) (common []store.Shot, majority bool) {
	common = slices.MaxFunc(ByLight(shots, linear), func(a, b []store.Shot) int { return len(a) - len(b) })
	return common, 2*len(common) > len(shots)
}
