package calib

import (
	"math"

	"github.com/tristim/tristim/calib/colour"
)

// cameraToVideo takes a camera's RGB to a video colour space, with the chart's white at that space's own. It does
// not clip, as a clipped node would pull on the colours within the gamut beside it.
func (m *Model) cameraToVideo(options CubeOptions) func(colour.RGB) colour.RGB {
	space := videoSpaces[options.Source]
	fromXYZ, _ := space.primaries.Matrix(colour.D65()).Inverse()
	toRGB := fromXYZ.Mul(colour.Bradford(m.relativeWhite(), colour.D65()))
	encode := encodeSRGB
	if space.bt1886 {
		encode = func(light float64) float64 { return math.Pow(light, 1/2.4) }
	}
	return func(rgb colour.RGB) colour.RGB {
		signal := toRGB.Apply(m.file.at(rgb))
		for c, light := range signal {
			signal[c] = math.Copysign(encode(math.Abs(light)), light)
		}
		if options.VideoRange {
			return plus(colour.Grey(videoBlack), videoSpan, signal)
		}
		return signal
	}
}

// encodeSRGB is that of IEC 61966-2-1, continued above 1.
func encodeSRGB(light float64) float64 {
	if light <= 0.0031308 {
		return 12.92 * light
	}
	return 1.055*math.Pow(light, 1/2.4) - 0.055
}
