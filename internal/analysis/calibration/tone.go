package calibration

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
)

// toneCurve gives the luminance for each signal, on a display with that black and white.
type toneCurve func(black, white float64) func(signal float64) float64

// IsGSDF reports whether the tone is that of medical displays.
func (t TargetSpec) IsGSDF() bool {
	return strings.EqualFold(t.Tone, "gsdf") || strings.EqualFold(t.Tone, "dicom")
}

// IsLinear reports whether light is to be proportional to the signal.
func (t TargetSpec) IsLinear() bool { return strings.EqualFold(t.Tone, "linear") }

func parseTone(text string, ambient float64) (toneCurve, error) {
	switch kind, argument, _ := strings.Cut(strings.ToLower(text), ":"); {
	case kind == "gamma":
		gamma, _ := strconv.ParseFloat(argument, 64)
		if !(gamma >= 1 && gamma <= 3.5) {
			return nil, fmt.Errorf("invalid gamma %q: must be from 1 to 3.5, as in gamma:2.2", argument)
		}
		return aboveBlack(func(v float64) float64 { return math.Pow(v, gamma) }), nil
	case argument != "":
	case kind == "":
		return nil, nil //nolint:nilnil // a target need not have a tone
	case kind == "srgb":
		return aboveBlack(tone.SRGB), nil
	case kind == "linear":
		return aboveBlack(func(v float64) float64 { return v }), nil
	case kind == "lstar" || kind == "l*":
		return evenIn(func(y, white float64) float64 { return colour.Lightness(y / white) },
			func(lightness, white float64) float64 { return white * colour.Luminance(lightness) }), nil
	case kind == "gsdf" || kind == "dicom":
		return evenIn(func(y, _ float64) float64 { return jndIndex(y + ambient) },
			func(index, _ float64) float64 { return gsdf(index) - ambient }), nil
	case kind == "bt1886" || kind == "bt.1886":
		return func(black, white float64) func(float64) float64 {
			return func(v float64) float64 { return white * tone.BT1886(v, black/white) }
		}, nil
	}
	return nil, fmt.Errorf("unknown tone curve %q: use gamma:2.2, srgb, bt1886, lstar, gsdf or linear", text)
}

// aboveBlack adds the curve's light to the display's black, so no shadow is clipped.
func aboveBlack(curve func(float64) float64) toneCurve {
	return func(black, white float64) func(float64) float64 {
		return func(v float64) float64 { return black + (white-black)*curve(v) }
	}
}

// evenIn takes equal steps on a perceptual scale, from black to white.
func evenIn(toScale, fromScale func(value, white float64) float64) toneCurve {
	return func(black, white float64) func(float64) float64 {
		low := toScale(black, white)
		high := toScale(white, white)
		return func(v float64) float64 { return fromScale(low+v*(high-low), white) }
	}
}

// gsdf is the Grayscale Standard Display Function of DICOM PS3.14, section 7.1:
// the luminance in cd/m² of a just-noticeable-difference index from 1 to 1023.
func gsdf(index float64) float64 {
	x := math.Log(index)
	above := -1.3011877 + x*(8.0242636e-2+x*(1.3646699e-1+x*(-2.5468404e-2+x*1.3635334e-3)))
	below := 1 + x*(-2.5840191e-2+x*(-1.0320229e-1+x*(2.8745620e-2+x*(-3.1978977e-3+x*1.2992634e-4))))
	return math.Pow(10, above/below)
}

// jndIndex inverts gsdf exactly, which the standard's own polynomial does not.
func jndIndex(luminance float64) float64 {
	return bisect(1, 1023, func(index float64) bool { return gsdf(index) < luminance })
}

// bisect returns where a condition that holds at low stops holding.
func bisect(low, high float64, holds func(float64) bool) float64 {
	for range 32 {
		if middle := (low + high) / 2; holds(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// greyScale is the colour that each grey should have.
type greyScale struct {
	black, white colour.XYZ
	luminance    func(signal float64) float64
}

func (t Target) greyScale(black, white colour.XYZ) greyScale {
	if black.Y() <= 0 { // noise
		black = colour.XYZ{}
	}
	return greyScale{black, white, t.tone(black.Y(), white.Y())}
}

func (g greyScale) at(signal float64) colour.XYZ { return g.withLuminance(g.luminance(signal)) }

// light returns the light above black for a signal, from 0 to 1.
func (g greyScale) light(signal float64) float64 {
	return max(g.luminance(signal)-g.black.Y(), 0) / (g.white.Y() - g.black.Y())
}

// withLuminance returns the target grey of a luminance. It has white's chromaticity, except in the
// darkest greys: black's own tint could be removed only by raising black, so that tint fades out
// instead.
func (g greyScale) withLuminance(y float64) colour.XYZ {
	const fade = 3 // times black's luminance
	neutral := func(y float64) colour.XYZ { return g.white.Scale(y / g.white.Y()) }
	floor := g.black.Y()
	if floor <= 0 {
		return neutral(y)
	}
	return neutral(y).Add(g.black.Sub(neutral(floor)).Scale(math.Exp(-max(y-floor, 0) / (fade * floor))))
}
