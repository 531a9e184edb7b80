package calib

import (
	"math"
	"slices"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/internal/spline"
)

// training is the samples made ready for any method: checked, with repeats
// merged, and with XYZ scaled so that white has Y = 1.
type training struct {
	points      []point
	device      Device
	anyExposure bool
	linear      bool
	white       colour.XYZ
	unit        float64 // white's Y in the samples' own unit
}

// point is one sample, or the mean of several that repeat it.
type point struct {
	rgb    colour.RGB
	xyz    colour.XYZ
	lab    colour.Lab
	metric colour.Matrix
	rows   []int // indices of the samples
}

func newTraining(samples []Sample, options Options) (*training, error) {
	if err := checkValues(samples, options.Device); err != nil {
		return nil, err
	}
	if err := checkSpan(samples); err != nil {
		return nil, err
	}
	groups := groupByRGB(len(samples), func(i int) colour.RGB { return samples[i].RGB })
	white, err := referenceWhite(samples, groups, options)
	if err != nil {
		return nil, err
	}
	data := &training{
		device:      options.Device,
		anyExposure: options.AnyExposure,
		linear:      options.Linear,
		white:       white.Scale(1 / white.Y()),
		unit:        white.Y(),
	}
	for _, group := range groups {
		for _, rows := range splitOutliers(samples, group, white) {
			data.points = append(data.points,
				data.newPoint(samples[rows[0]].RGB, meanXYZ(samples, rows).Scale(1/data.unit), rows))
		}
	}
	return data, nil
}

func (t *training) newPoint(rgb colour.RGB, xyz colour.XYZ, rows []int) point {
	lab := xyz.Lab(t.white)
	return point{rgb, xyz, lab, lab.Metric(), rows}
}

// with returns the same problem on other points.
func (t *training) with(points []point) *training {
	other := *t
	other.points = points
	return &other
}

// oncePerRGB merges even the repeats that disagree, for exact interpolation.
func (t *training) oncePerRGB() *training {
	var merged []point
	for _, group := range t.groups() {
		var sum colour.XYZ
		var rows []int
		for _, i := range group {
			sum = sum.Add(t.points[i].xyz.Scale(float64(len(t.points[i].rows))))
			rows = append(rows, t.points[i].rows...)
		}
		merged = append(merged, t.newPoint(t.points[group[0]].rgb, sum.Scale(1/float64(len(rows))), rows))
	}
	return t.with(merged)
}

func (t *training) groups() [][]int {
	return groupByRGB(len(t.points), func(i int) colour.RGB { return t.points[i].rgb })
}

func (t *training) vectors() (rgb, xyz []spline.Vec) {
	for _, p := range t.points {
		rgb = append(rgb, p.rgb)
		xyz = append(xyz, p.xyz)
	}
	return rgb, xyz
}

// peak returns the greatest device value.
func (t *training) peak() float64 {
	var peak float64
	for _, p := range t.points {
		peak = max(peak, p.rgb[0], p.rgb[1], p.rgb[2])
	}
	return peak
}

// rgbKey makes equal the values that differ only as files round them.
func rgbKey(rgb colour.RGB) colour.RGB {
	const resolution = 1e5
	return colour.RGB{
		math.Round(rgb[0]*resolution) / resolution, math.Round(rgb[1]*resolution) / resolution,
		math.Round(rgb[2]*resolution) / resolution,
	}
}

// groupByRGB returns the indices that share each RGB. The groups are sorted,
// so that a model does not depend on the order of the rows.
func groupByRGB(n int, rgb func(i int) colour.RGB) [][]int {
	indices := map[colour.RGB][]int{}
	var keys []colour.RGB
	for i := range n {
		key := rgbKey(rgb(i))
		if indices[key] == nil {
			keys = append(keys, key)
		}
		indices[key] = append(indices[key], i)
	}
	slices.SortFunc(keys, func(a, b colour.RGB) int { return slices.Compare(a[:], b[:]) })
	groups := make([][]int, len(keys))
	for g, key := range keys {
		groups[g] = indices[key]
	}
	return groups
}

// splitOutliers returns first the repeats that agree with the median one in luminance, and then each
// outlier in a group of its own, to be judged against its neighbours.
func splitOutliers(samples []Sample, repeats []int, white colour.XYZ) [][]int {
	const agreement = 4 // ΔE00: more than drift, less than a covered patch
	middle := middleXYZ(samples, repeats).Lab(white)
	parts := [][]int{nil}
	for _, i := range repeats {
		if colour.DeltaE2000(samples[i].XYZ.Lab(white), middle) <= agreement {
			parts[0] = append(parts[0], i)
		} else {
			parts = append(parts, []int{i})
		}
	}
	return parts
}

func middleXYZ(samples []Sample, rows []int) colour.XYZ {
	colours := make([]colour.XYZ, len(rows))
	for k, i := range rows {
		colours[k] = samples[i].XYZ
	}
	slices.SortFunc(colours, func(a, b colour.XYZ) int {
		return slices.Compare([]float64{a[1], a[0], a[2]}, []float64{b[1], b[0], b[2]})
	})
	return colours[len(colours)/2]
}

func meanXYZ(samples []Sample, rows []int) colour.XYZ {
	var sum colour.XYZ
	for _, i := range rows {
		sum = sum.Add(samples[i].XYZ)
	}
	return sum.Scale(1 / float64(len(rows)))
}

// plus returns a + k·b.
func plus(a [3]float64, k float64, b [3]float64) [3]float64 {
	return [3]float64{a[0] + k*b[0], a[1] + k*b[1], a[2] + k*b[2]}
}

func times(k float64, v [3]float64) [3]float64 { return colour.XYZ(v).Scale(k) }

func clamp(rgb colour.RGB) colour.RGB {
	return colour.RGB{min(max(rgb[0], 0), 1), min(max(rgb[1], 0), 1), min(max(rgb[2], 0), 1)}
}
