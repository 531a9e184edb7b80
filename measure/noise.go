package measure

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/base/vec"
)

const (
	// nearWhite is the share of white's luminance from which a reading may be of white itself.
	nearWhite = 0.97
)

// noise is the standard deviation of one sample from the meter.
type noise struct {
	Dark    float64 `json:"dark"`    // cd/m², in each channel
	Flicker float64 `json:"flicker"` // as a fraction, in all channels together
	Channel float64 `json:"channel"` // as a fraction, in each channel on its own
}

// jitter holds the sizes of recent steps between successive answers to a steady
// light. Their median is one that neither drift nor a stray flash can sway.
type jitter struct{ dark, flicker, channel []float64 }

// learnNoise revises the noise with answers to one colour.
func (s *session) learnNoise(answers []colour.XYZ) {
	const bright = 0.05 // of white: enough that the dark noise is lost in the rest
	for i := 1; i < len(answers); i++ {
		now, before := answers[i], answers[i-1]
		change := func(c int) float64 { return now[c]/before[c] - 1 }
		switch {
		case min(before[0], before[1], before[2]) > bright*s.White.Y():
			track(&s.jitter.flicker, &s.Noise.Flicker, change(1))
			track(&s.jitter.channel, &s.Noise.Channel, (change(0)-change(1))/math.Sqrt2,
				(change(2)-change(1))/math.Sqrt2)
		case now.Y() < s.Black.Y()+s.White.Y()/200:
			track(&s.jitter.dark, &s.Noise.Dark, now[0]-before[0], now[1]-before[1], now[2]-before[2])
		}
	}
}

func track(history *[]float64, deviation *float64, steps ...float64) {
	const (
		fewest, most = 4, 100
		medianStep   = 0.954 // between two standard normal variables
	)
	for _, step := range steps {
		*history = append((*history)[max(len(*history)+1-most, 0):], math.Abs(step))
	}
	if len(*history) >= fewest {
		*deviation = vec.Median(*history) / medianStep
	}
}

// scatter returns the RMS error of one answer at this colour, in ΔE00.
func (c *conditions) scatter(xyz colour.XYZ) float64 {
	scatter := c.difference(xyz, xyz.Scale(1+c.Noise.Flicker))
	for k, v := range xyz {
		moved := xyz
		moved[k] += math.Hypot(c.Noise.Dark, c.Noise.Channel*v)
		scatter = math.Hypot(scatter, c.difference(xyz, moved))
	}
	return scatter
}

// samplesNeeded is how many to average for a small error. Two is the least, as
// one cannot show that the light is steady.
func (c *conditions) samplesNeeded(xyz colour.XYZ) int {
	const dark = 0.02 // of white
	if xyz.Y() < dark*c.White.Y() {
		return max(c.samplesForNoise(xyz), 3)
	}
	return max(c.samplesForNoise(xyz), 2)
}

func (c *conditions) samplesForNoise(xyz colour.XYZ) int {
	const goal, most = 0.05, 16 // ΔE00; answers
	scatter := c.scatter(xyz)
	if xyz.Y() > nearWhite*c.White.Y() {
		// An error in white's luminance becomes one in every colour.
		scatter = max(scatter, 3*c.difference(xyz, xyz.Scale(1+c.Noise.Flicker)))
	}
	return max(int(min(math.Ceil(scatter*scatter/(goal*goal)), most)), 1)
}

// agree reports whether two averaged readings differ by no more than the
// tolerance, or than noise can explain.
func (c *conditions) agree(a, b colour.XYZ, tolerance float64) bool {
	const sigmas = 3.5
	return c.difference(a, b) <= max(tolerance, sigmas*c.scatter(a)*math.Sqrt(2/float64(c.samplesNeeded(a))))
}

func medianXYZ(colours []colour.XYZ) (middle colour.XYZ) {
	values := make([]float64, len(colours))
	for k := range middle {
		for i, xyz := range colours {
			values[i] = xyz[k]
		}
		middle[k] = vec.Median(values)
	}
	return middle
}

// mean averages readings. One that was below the meter's range has no spectrum
// and no uncorrected value, and counts as zero in both.
func mean(readings []drivers.Reading) drivers.Reading {
	var sum drivers.Reading
	share := 1 / float64(len(readings))
	for _, r := range readings {
		sum.XYZ = sum.XYZ.Add(r.XYZ.Scale(share))
		if r.Uncorrected != nil {
			sum.Uncorrected = new(cmp.Or(sum.Uncorrected, &colour.XYZ{}).Add(r.Uncorrected.Scale(share)))
		}
		if r.Spectrum == nil {
			continue
		}
		if sum.Spectrum == nil {
			sum.Spectrum = darkness(r.Spectrum)
		}
		if len(r.Spectrum.Values) == len(sum.Spectrum.Values) {
			floats.AddScaled(sum.Spectrum.Values, share, r.Spectrum.Values)
			continue
		}
		for i := range sum.Spectrum.Values {
			sum.Spectrum.Values[i] += share * r.Spectrum.At(sum.Spectrum.Wavelength(i))
		}
	}
	return sum
}

// darkness is no light, at the same wavelengths.
func darkness(like *spectral.Spectrum) *spectral.Spectrum {
	return &spectral.Spectrum{First: like.First, Last: like.Last, Values: make([]float64, len(like.Values))}
}
