package capture

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/vec"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns/chart"
)

const (
	// maxDarkShare is the share of the chart's level from which a dark frame cannot have been dark.
	maxDarkShare = 0.7
	// minFlatLevel is the share of full scale below which dividing by a flat field would add mostly noise.
	minFlatLevel = 0.01
)

func usable(shots []store.Shot, role store.Role) []store.Shot {
	return slices.DeleteFunc(slices.Clone(shots), func(s store.Shot) bool { return s.Role != role || s.Rejected != "" })
}

func brightness(rgb colour.RGB) float64 { return (rgb[0] + 2*rgb[1] + rgb[2]) / 4 }

func level(s store.Shot) (sum float64) {
	for _, p := range s.Patches {
		sum += brightness(p.RGB)
	}
	return sum / float64(len(s.Patches))
}

// consistentShots drops the shots whose exposure or light differs from that of most shots.
func consistentShots(shots []store.Shot) []store.Shot {
	const furthest = 1.3
	var levels []float64
	for _, s := range shots {
		levels = append(levels, level(s))
	}
	usual := levels[0]
	if len(levels) > 2 {
		usual = vec.Median(levels)
	}
	return slices.DeleteFunc(slices.Clone(shots), func(s store.Shot) bool {
		return usual > 0 && (level(s) > furthest*usual || level(s) < usual/furthest)
	})
}

// series is one patch's brightness in each shot.
func series(shots []store.Shot, patch int) (values []float64) {
	for _, s := range shots {
		values = append(values, brightness(s.Patches[patch].RGB))
	}
	return values
}

// average takes each patch's mean over the shots, without those in which
// something passed in front of it. Noise stays that of one pixel.
func average(shots []store.Shot) []chart.Reading {
	means := make([]chart.Reading, len(shots[0].Patches))
	for i := range means {
		values := series(shots, i)
		middle := vec.Median(values)
		offsets := make([]float64, len(values))
		for k, v := range values {
			offsets[k] = math.Abs(v - middle)
		}
		reach := max(8*vec.Median(offsets), 0.1*middle, 0.002)
		var kept []chart.Reading
		for k, s := range shots {
			if len(shots) < 3 || offsets[k] <= reach {
				kept = append(kept, s.Patches[i].Reading)
			}
		}
		m := &means[i]
		share := 1 / float64(len(kept))
		for _, r := range kept {
			for c := range 3 {
				m.RGB[c] += share * r.RGB[c]
				m.Noise[c] += share * r.Noise[c]
			}
			m.Pixels += r.Pixels
			m.Stray += share * r.Stray
			m.Clipped = max(m.Clipped, r.Clipped)
			m.Crushed += share * r.Crushed
		}
	}
	return means
}

// flicker is how much the typical patch changes from shot to shot, beyond its
// noise, as a share of itself. It sees a rolling shutter's bands as well as a change of the whole.
func flicker(shots []store.Shot) float64 {
	if len(shots) < 2 {
		return 0
	}
	var changes []float64
	for i, p := range shots[0].Patches {
		mean, variance := stat.MeanVariance(series(shots, i), nil)
		changes = append(changes, math.Sqrt(max(variance-math.Pow(standardError(p.Reading), 2), 0))/max(mean, 1e-4))
	}
	return vec.Median(changes)
}

// standardError allows for demosaicing, which makes about four pixels of one value.
func standardError(r chart.Reading) float64 {
	return brightness(r.Noise) / math.Sqrt(max(float64(r.Pixels)/4, 1))
}

// subtractDark also takes the dark frames off any flat fields.
func subtractDark(dark, patches, flat []chart.Reading) error {
	var darkness, light float64
	for i, d := range dark {
		darkness += brightness(d.RGB)
		light += brightness(patches[i].RGB)
	}
	if darkness > maxDarkShare*light {
		return errors.New("the dark frame is nearly as light as the chart; " +
			"cover the lens, and keep the exposure as it was")
	}
	for _, readings := range [][]chart.Reading{patches, flat} {
		for i := range readings {
			readings[i].RGB = colour.RGB(colour.XYZ(readings[i].RGB).Sub(colour.XYZ(dark[i].RGB)))
		}
	}
	return nil
}

// divideByFlat gives every patch the light that the lightest one has, channel by
// channel. That is exact for a power law as well as for linear values. It returns
// how far the flat field falls from its highest to its lowest.
func divideByFlat(flat, patches []chart.Reading, names []Surface) (falloff float64, err error) {
	const steepest = 0.75
	lightest := 0
	low := math.Inf(1)
	high := 0.0
	for i, f := range flat {
		if f.Clipped > mostClipped || slices.Min(f.RGB[:]) < minFlatLevel {
			return 0, fmt.Errorf("the flat field clips or is black at %s; "+
				"take it again, with a grey card or another exposure", names[i].Name)
		}
		if slices.Max(patches[i].RGB[:]) > slices.Max(patches[lightest].RGB[:]) {
			lightest = i
		}
		low = min(low, brightness(f.RGB))
		high = max(high, brightness(f.RGB))
	}
	if falloff = 1 - low/high; falloff > steepest {
		return 0, fmt.Errorf("the flat field varies by %.0f%%, so it is not an even card; "+
			"photograph one that fills the chart's place", 100*falloff)
	}
	for i, f := range flat {
		for c, v := range f.RGB {
			patches[i].RGB[c] = min(patches[i].RGB[c]*flat[lightest].RGB[c]/v, 1)
		}
	}
	return falloff, nil
}
