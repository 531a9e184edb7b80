// Package spectral turns spectra into colours for the CIE 1931 2° observer. It
// also recovers a camera's sensitivities, and chooses surfaces to calibrate with.
package spectral

import (
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
)

// Spectrum is two or more values at evenly spaced wavelengths.
type Spectrum struct {
	First  float64   `json:"first_nm"`
	Last   float64   `json:"last_nm"`
	Values []float64 `json:"values"`
}

// luminousEfficacy is Km, in lm/W.
const luminousEfficacy = 683

// Wavelength returns the wavelength of Values[i], in nm.
func (s Spectrum) Wavelength(i int) float64 {
	return s.First + (s.Last-s.First)*float64(i)/float64(len(s.Values)-1)
}

// At interpolates linearly, and repeats the end values beyond the ends.
func (s Spectrum) At(nm float64) float64 {
	return tone.Curve(s.Values).At((nm - s.First) / (s.Last - s.First))
}

// Emitted returns the colour, in cd/m², of a radiance in W/(sr·m²·nm). There
// is taken to be no light beyond the spectrum's ends.
func (s Spectrum) Emitted() colour.XYZ {
	return integrate(s.First, s.Last, s.At).Scale(luminousEfficacy)
}

// Reflected returns the colour of a reflectance or transmittance (1 for 100%)
// under a light, scaled so that a perfect white has Y = 100.
func (s Spectrum) Reflected(light Spectrum) colour.XYZ {
	seen := integrate(light.First, light.Last, func(nm float64) float64 { return s.At(nm) * light.At(nm) })
	return seen.Scale(100 / integrate(light.First, light.Last, light.At).Y())
}

// Observer returns the colour matching functions at one wavelength.
func Observer(nm float64) colour.XYZ {
	return colour.XYZ{observer[0].At(nm), observer[1].At(nm), observer[2].At(nm)}
}

// integrate sums at 1 nm, so that the narrow lines of lasers are not missed.
func integrate(first, last float64, power func(nm float64) float64) colour.XYZ {
	var sum colour.XYZ
	for nm := max(first, observer[0].First); nm <= min(last, observer[0].Last); nm++ {
		sum = sum.Add(Observer(nm).Scale(power(nm)))
	}
	return sum
}
