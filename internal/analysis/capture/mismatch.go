package capture

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/vec"
)

// colourErrors returns the ΔE00 between each patch that was observed and its reference, through the rough camera.
func colourErrors(all []observation, p []float64, white colour.XYZ) map[int]float64 {
	toRGB := colour.Matrix{[3]float64(p[0:3]), [3]float64(p[3:6]), [3]float64(p[6:9])}
	toXYZ, _ := toRGB.Inverse()
	excess := map[int]colour.RGB{}
	reference := map[int]colour.XYZ{}
	for _, o := range all {
		light := max(toRGB.Apply(o.xyz)[o.channel]+p[veilAt+o.channel], 1e-4)
		rgb := excess[o.patch]
		slope := max(p[gammaAt]+2*p[bendAt]*o.logLight(p), minSlope)
		rgb[o.channel] = light * math.Expm1((o.logValue-o.predict(p))/slope)
		excess[o.patch] = rgb
		reference[o.patch] = o.xyz
	}
	white = white.Scale(1 / white.Y())
	errors := map[int]float64{}
	for patch, xyz := range reference {
		errors[patch] = colour.DeltaE2000(xyz.Lab(white), xyz.Add(toXYZ.Apply(excess[patch])).Lab(white))
	}
	return errors
}

// mismatches returns the patches whose error is far beyond that of the others, and beyond what a camera's own
// rendering explains. The suspects do not count among the others.
func mismatches(errors map[int]float64, suspects []int, linear bool) (patches []int) {
	const usualErrors = 5
	least := 12.0 // ΔE00
	if linear {
		least = 7
	}
	others := maps.Clone(errors)
	for _, patch := range suspects {
		delete(others, patch)
	}
	limit := max(least, usualErrors*vec.Median(slices.Collect(maps.Values(others))))
	for _, patch := range slices.Sorted(maps.Keys(errors)) {
		if errors[patch] > limit {
			patches = append(patches, patch)
		}
	}
	return patches
}

// lines returns the patches of each of the chart's rows and columns.
func lines(surfaces []Surface) (all [][]int) {
	const (
		fewest    = 3
		mostShare = 0.4 // the rest must be enough to judge a line by
	)
	for axis := range 2 {
		byPlace := map[float64][]int{}
		for i, s := range surfaces {
			byPlace[s.Centre[axis]] = append(byPlace[s.Centre[axis]], i)
		}
		for _, place := range slices.Sorted(maps.Keys(byPlace)) {
			if line := byPlace[place]; len(line) >= fewest && float64(len(line)) < mostShare*float64(len(surfaces)) {
				all = append(all, line)
			}
		}
	}
	return all
}

func without(all []observation, line []int) []observation {
	return slices.DeleteFunc(slices.Clone(all), func(o observation) bool { return slices.Contains(line, o.patch) })
}

// looksPlain reports whether a line's patches are all much alike in the picture, although their colours are not.
func looksPlain(all []observation, line []int, p []float64) bool {
	const (
		leastSpread = 0.3 // in the logarithm of the light
		plainShare  = 0.25
	)
	var seen, expected [3][]float64
	for _, o := range all {
		if slices.Contains(line, o.patch) {
			seen[o.channel] = append(seen[o.channel], o.logValue/p[gammaAt])
			expected[o.channel] = append(expected[o.channel], o.logLight(p))
		}
	}
	var seenVariance, expectedVariance, channels float64
	for c := range seen {
		if 3*len(seen[c]) >= 2*len(line) { // a strongly coloured cover's weakest channel is not observed
			seenVariance += stat.PopVariance(seen[c], nil)
			expectedVariance += stat.PopVariance(expected[c], nil)
			channels++
		}
	}
	return channels >= 2 && expectedVariance > channels*leastSpread*leastSpread &&
		seenVariance < plainShare*plainShare*expectedVariance
}

// findCovered returns a row or a column that looks plain, or most of whose patches contradict the rest of the chart.
func findCovered(c *Conditions, all []observation, gamma float64) (hidden []int) {
	// A line with more than this share of the patches can pull the rough camera its way, and pass for uneven light.
	const longShare = 0.12
	matrixAlone := firstGuess(all, gamma)
	least := math.Inf(1)
	for _, line := range lines(c.Surfaces) {
		others := without(all, line)
		if len(others) < 2*fewestObserved {
			continue
		}
		if looksPlain(all, line, matrixAlone) {
			return line
		}
		if float64(len(line)) < longShare*float64(len(c.Surfaces)) {
			continue
		}
		camera := fitRoughCamera(others, gamma, c.Linear)
		errors := colourErrors(all, camera.p, c.White)
		wrong := mismatches(errors, line, c.Linear)
		// Of the line's patches, those that are clipped were not observed, as under white paper.
		right := slices.DeleteFunc(slices.Clone(line), func(patch int) bool {
			_, observed := errors[patch]
			return !observed || slices.Contains(wrong, patch)
		})
		if 3*len(right) <= len(line) && len(wrong) > 0 && camera.scatter < least {
			least = camera.scatter
			hidden = line
		}
	}
	return hidden
}
