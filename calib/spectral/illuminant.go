package spectral

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Illuminant returns a standard light, by a name in any case: A, E, F1 to F12,
// a daylight from D40 to D250, or a black body such as 3200K. Its scale is arbitrary.
func Illuminant(name string) (Spectrum, bool) {
	name = strings.ToUpper(name)
	kelvin, _ := strconv.Atoi(strings.TrimSuffix(name, "K"))
	number, _ := strconv.Atoi(name[min(1, len(name)):])
	switch {
	case name == "A":
		return blackBody(2848 * 1.4388 / 1.435), true
	case name == "E":
		return Spectrum{First: 300, Last: 830, Values: []float64{1, 1}}, true
	case name == "D50":
		return D50(), true
	case name == "D65":
		return D65(), true
	case strings.HasPrefix(name, "D") && number >= 40 && number <= 250:
		// The names date from before the second radiation constant was revised.
		return daylight(100 * float64(number) * 1.4388 / 1.438), true
	case strings.HasPrefix(name, "F") && number >= 1 && number <= len(fluorescents):
		return Spectrum{First: 380, Last: 780, Values: slices.Clone(fluorescents[number-1])}, true
	case strings.HasSuffix(name, "K") && kelvin >= 1500 && kelvin <= 25000:
		return blackBody(float64(kelvin)), true
	}
	return Spectrum{}, false
}

// blackBody is Planck's law, with 1 at 560 nm.
func blackBody(kelvin float64) Spectrum {
	const secondRadiationConstant = 1.4388e7 // nm·K
	s := Spectrum{First: 300, Last: 830, Values: make([]float64, 107)}
	for i := range s.Values {
		nm := s.Wavelength(i)
		s.Values[i] = math.Pow(560/nm,
			5) * math.Expm1(secondRadiationConstant/kelvin/560) / math.Expm1(secondRadiationConstant/kelvin/nm)
	}
	return s
}

// daylight follows CIE 15, with 1 at 560 nm.
func daylight(kelvin float64) Spectrum {
	t := 1000 / kelvin
	x := 0.244063 + t*(0.09911+t*(2.9678-4.6070*t))
	if kelvin > 7000 {
		x = 0.237040 + t*(0.24748+t*(1.9018-2.0064*t))
	}
	y := -3*x*x + 2.87*x - 0.275
	m := 0.0241 + 0.2562*x - 0.7341*y
	m1 := (-1.3515 - 1.7703*x + 5.9114*y) / m
	m2 := (0.03 - 31.4424*x + 30.0717*y) / m
	s := Spectrum{First: 300, Last: 830}
	for i, mean := range daylightBasis[0] {
		s.Values = append(s.Values, (mean+m1*daylightBasis[1][i]+m2*daylightBasis[2][i])/100)
	}
	return s
}
