package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
)

// noise is the standard deviation of one answer from the meter.
type noise struct {
	Dark    float64 `json:"dark"`    // cd/m², in each channel
	Flicker float64 `json:"flicker"` // as a fraction, in all channels together
	Channel float64 `json:"channel"` // as a fraction, in each channel on its own
}

// estimateNoise goes by the median step between successive answers to a steady
// light, which neither drift nor a stray flash can sway.
func estimateNoise(whites, blacks [][]colour.XYZ) noise {
	var dark, flicker, channel []float64
	for _, run := range blacks {
		for i := 1; i < len(run); i++ {
			step := run[i].Sub(run[i-1])
			dark = append(dark, step[:]...)
		}
	}
	for _, run := range whites {
		for i := 1; i < len(run); i++ {
			change := func(c int) float64 { return run[i][c]/run[i-1][c] - 1 }
			flicker = append(flicker, change(1))
			channel = append(channel, (change(0)-change(1))/math.Sqrt2, (change(2)-change(1))/math.Sqrt2)
		}
	}
	return noise{spreadOfSteps(dark), spreadOfSteps(flicker), spreadOfSteps(channel)}
}

func spreadOfSteps(steps []float64) float64 {
	const medianStep = 0.954 // of the difference of two standard normal variables
	sizes := make([]float64, len(steps))
	for i, step := range steps {
		sizes[i] = math.Abs(step)
	}
	return median(sizes) / medianStep
}

// scatter returns the RMS error of one answer at this colour, in ΔE00.
func (c *conditions) scatter(xyz colour.XYZ) float64 {
	sum := math.Pow(c.difference(xyz, xyz.Scale(1+c.Noise.Flicker)), 2)
	for k, v := range xyz {
		moved := xyz
		moved[k] += math.Hypot(c.Noise.Dark, c.Noise.Channel*v)
		sum += math.Pow(c.difference(xyz, moved), 2)
	}
	return math.Sqrt(sum)
}

// answersNeeded is how many to average for a small error. Two is the least, as
// one cannot show that the light is steady.
func (c *conditions) answersNeeded(xyz colour.XYZ) int {
	const goal, most, dark = 0.04, 16, 0.02 // ΔE00; answers; of white
	least := 2
	if xyz.Y() < dark*c.White.Y() {
		least = 3
	}
	return max(int(min(math.Ceil(math.Pow(c.scatter(xyz)/goal, 2)), most)), least)
}

// agree reports whether two averaged readings differ by no more than the
// tolerance, or than noise can explain.
func (c *conditions) agree(a, b colour.XYZ, tolerance float64) bool {
	const sigmas = 3.5
	return c.difference(a, b) <= max(tolerance, sigmas*c.scatter(a)*math.Sqrt(2/float64(c.answersNeeded(a))))
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func medianXYZ(colours []colour.XYZ) (middle colour.XYZ) {
	values := make([]float64, len(colours))
	for k := range middle {
		for i, xyz := range colours {
			values[i] = xyz[k]
		}
		middle[k] = median(values)
	}
	return middle
}

// mean averages readings, and their spectra if all have one.
func mean(readings []drivers.Reading) drivers.Reading {
	var sum drivers.Reading
	share := 1 / float64(len(readings))
	for _, r := range readings {
		sum.XYZ = sum.XYZ.Add(r.XYZ.Scale(share))
	}
	first := readings[0].Spectrum
	if slices.ContainsFunc(readings, func(r drivers.Reading) bool { return r.Spectrum == nil || len(r.Spectrum.Values) != len(first.Values) }) {
		return sum
	}
	sum.Spectrum = new(*first)
	sum.Spectrum.Values = make([]float64, len(first.Values))
	for _, r := range readings {
		floats.AddScaled(sum.Spectrum.Values, share, r.Spectrum.Values)
	}
	return sum
}
