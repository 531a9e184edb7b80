package sim

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/patterns/chart"
)

// Booth is a light booth with a chart in it.
type Booth struct {
	Layout *chart.Layout
	// Surfaces are the patches' reflectances.
	Surfaces []spectral.Spectrum
	Light    spectral.Spectrum
	// Falloff is how much dimmer the far side of the chart is, Glare how much of
	// white veils the picture, and Flicker the depth of the lamp's ripple.
	Falloff, Glare, Flicker float64
}

// BoothKinds lists the names that NewBooth takes, the default first.
func BoothKinds() []string { return []string{"even", "uneven", "glare", "flicker"} }

// NewBooth returns an empty booth of a kind, under D50.
func NewBooth(kind string) (Booth, error) {
	b := Booth{Light: spectral.D50(), Falloff: 0.02, Glare: 0.001, Flicker: 0.001}
	switch kind {
	case "", "even":
	case "uneven":
		b.Falloff = 0.4
	case "glare":
		b.Glare = 0.04
	case "flicker":
		b.Flicker = 0.3
	default:
		return b, fmt.Errorf("unknown simulated booth %q: use one of %s", kind, strings.Join(BoothKinds(), ", "))
	}
	return b, nil
}

func sampled(f func(nm float64) float64) spectral.Spectrum {
	s := spectral.Spectrum{First: 380, Last: 730, Values: make([]float64, 71)}
	for i := range s.Values {
		s.Values[i] = f(s.Wavelength(i))
	}
	return s
}

// Pigment makes up a reflectance that has this colour under D50. A ripple that
// the seed sets keeps a chart of them from lying in three dimensions, where a
// matrix would be exact.
func Pigment(lab colour.Lab, seed int) spectral.Spectrum {
	const nudge = 1e-4
	reflectance := func(k [3]float64) spectral.Spectrum {
		return sampled(func(nm float64) float64 {
			t := (min(max(nm, 420), 660) - 540) / 120
			x := k[0] + k[1]*t + k[2]*t*t + min(lab.Chroma()/60, 0.5)*math.Sin(nm/(19+float64(seed%7)*3)+float64(seed))
			return 1 / (1 + math.Exp(-x))
		})
	}
	miss := func(k [3]float64) colour.XYZ {
		return colour.XYZ(reflectance(k).Reflected(spectral.D50()).Lab(colour.D50().Scale(100))).Sub(colour.XYZ(lab))
	}
	var k colour.XYZ
	for range 30 {
		off := miss(k)
		var slopes colour.Matrix
		for i := range slopes {
			moved := k
			moved[i] += nudge
			slopes[i] = miss(moved).Sub(off).Scale(1 / nudge)
		}
		inverse, ok := slopes.Transpose().Inverse()
		if !ok || max(slices.Max(off[:]), -slices.Min(off[:])) < 0.01 {
			break
		}
		step := colour.XYZ(inverse.Apply(off))
		k = k.Sub(step.Scale(1 / max(1, slices.Max(step[:])/2, -slices.Min(step[:])/2)))
	}
	return reflectance(k)
}

// Sensitivities are the simulated camera's. They are no mixture of the observer's.
func Sensitivities() (curves spectral.Sensitivities) {
	for c, lobes := range [3][]band{
		{{600, 22, 0.62}, {638, 20, 0.28}, {425, 20, 0.03}},
		{{535, 34, 1}, {485, 20, 0.16}},
		{{462, 27, 0.8}, {425, 14, 0.16}, {520, 25, 0.06}},
	} {
		curves[c] = sampled(func(nm float64) (sum float64) {
			for _, b := range lobes {
				sum += b.height * math.Exp(-0.5*(nm-b.peak)*(nm-b.peak)/(b.width*b.width))
			}
			return sum
		})
	}
	return curves
}
