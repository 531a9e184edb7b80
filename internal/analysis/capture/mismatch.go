package capture

import (
	"maps"
	"math"
	"slices"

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

// longLines returns the chart's rows and columns that have so many of its patches that, once covered, they could
// pull the rough camera their way and pass for uneven light.
func longLines(surfaces []Surface) (lines [][]int) {
	const leastShare = 0.06
	for axis := range 2 {
		byPlace := map[float64][]int{}
		for i, s := range surfaces {
			byPlace[s.Centre[axis]] = append(byPlace[s.Centre[axis]], i)
		}
		places := slices.Sorted(maps.Keys(byPlace))
		for k, place := range places {
			share := float64(len(byPlace[place])) / float64(len(surfaces))
			side := k == 0 || k == len(places)-1
			if len(byPlace[place]) > 2 && share < 0.4 && (share > 2*leastShare || share > leastShare && side) {
				lines = append(lines, byPlace[place])
			}
		}
	}
	return lines
}

// findCovered returns a row or a column most of whose patches contradict the rest of the chart, and the
// observations without that line.
func findCovered(c *Conditions, all []observation, gamma float64) (hidden []int, rest []observation) {
	least := math.Inf(1)
	rest = all
	for _, line := range longLines(c.Surfaces) {
		others := slices.DeleteFunc(slices.Clone(all), func(o observation) bool {
			return slices.Contains(line, o.patch)
		})
		if len(others) < 2*fewestObserved {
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
			rest = others
		}
	}
	return hidden, rest
}
