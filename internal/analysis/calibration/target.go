// Package calibration finds the video LUT curves that bring a display to a
// target, and judges readings against that target and a profile.
package calibration

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
)

// TargetSpec is what a display should be like, in the user's words. Whatever is
// left empty is not aimed at, and not judged.
type TargetSpec struct {
	// White is native, D50, D65, a temperature such as 5800K, or x,y.
	White string `json:"white,omitempty"`
	// Luminance is that of white, in cd/m².
	Luminance float64 `json:"luminance,omitempty"`
	// Tone is gamma:G, srgb, bt1886, lstar, gsdf or linear.
	Tone string `json:"tone,omitempty"`
	// Ambient is the room's light that the screen reflects, in cd/m². Only gsdf uses it.
	Ambient float64 `json:"ambient,omitempty"`
}

// Native is the white that a display has of itself.
const Native = "native"

// Target is a target that has been checked.
type Target struct {
	TargetSpec
	white *colour.Chromaticity // nil for native
	tone  toneCurve            // nil if there is none
}

// Parse checks the target.
func (t TargetSpec) Parse() (a Target, err error) {
	a.TargetSpec = t
	if a.white, err = parseWhite(t.White); err != nil {
		return a, err
	}
	if a.tone, err = parseTone(t.Tone, t.Ambient); err != nil {
		return a, err
	}
	switch {
	case t.Luminance != 0 && !(t.Luminance >= 1 && t.Luminance <= 10_000):
		return a, fmt.Errorf("white cannot have a luminance of %v; give from 1 to 10000 cd/m², or leave it out for the brightest", t.Luminance)
	case !(t.Ambient >= 0 && t.Ambient <= 100):
		return a, fmt.Errorf("the ambient light cannot be %v; give what the screen reflects when off, from 0 to 100 cd/m²", t.Ambient)
	case t.Ambient > 0 && !t.IsGSDF():
		return a, errors.New("only the tone gsdf allows for ambient light; use that, or leave the ambient light out")
	}
	return a, nil
}

func (t TargetSpec) String() string {
	var parts []string
	if t.White != "" {
		parts = append(parts, "white "+t.White)
	}
	if t.Luminance > 0 {
		parts = append(parts, fmt.Sprintf("%.4g cd/m²", t.Luminance))
	}
	if t.Tone != "" {
		parts = append(parts, "tone "+t.Tone)
	}
	if t.Ambient > 0 {
		parts = append(parts, fmt.Sprintf("%.3g cd/m² ambient", t.Ambient))
	}
	return strings.Join(parts, ", ")
}

// WithMeasuredWhite fills in the white and luminance that were left open with those that a
// display has, so that a later check sees it drift from them.
func (t TargetSpec) WithMeasuredWhite(white colour.XYZ) TargetSpec {
	if t.White == "" || strings.EqualFold(t.White, Native) {
		t.White = formatWhite(white)
	}
	if t.Luminance == 0 {
		t.Luminance = math.Round(10*white.Y()) / 10
	}
	return t
}

// WhiteAt returns the target's white at a luminance, if it has one.
func (a Target) WhiteAt(luminance float64) (colour.XYZ, bool) {
	if a.white == nil {
		return colour.XYZ{}, false
	}
	return a.white.XYZ(luminance), true
}

func formatWhite(white colour.XYZ) string {
	return fmt.Sprintf("%.4f,%.4f", white.Chromaticity().X, white.Chromaticity().Y)
}

func parseWhite(text string) (*colour.Chromaticity, error) {
	const forms = "use native, D50, D65, a temperature such as 5800K, or x,y such as 0.3127,0.3290"
	text = strings.TrimSpace(text)
	switch strings.ToLower(text) {
	case "", Native:
		return nil, nil //nolint:nilnil // native has no chromaticity yet
	case "d50":
		return new(colour.D50().Chromaticity()), nil
	case "d65":
		return new(colour.D65().Chromaticity()), nil
	}
	if kelvin, err := strconv.ParseFloat(strings.TrimRight(text, "kK "), 64); err == nil {
		if !(kelvin >= 2000 && kelvin <= 25_000) {
			return nil, fmt.Errorf("a white of %v K is impossible; give from 2000K to 25000K", kelvin)
		}
		return new(ofTemperature(kelvin)), nil
	}
	first, second, _ := strings.Cut(strings.TrimPrefix(text, "xy:"), ",")
	x, err1 := strconv.ParseFloat(strings.TrimSpace(first), 64)
	y, err2 := strconv.ParseFloat(strings.TrimSpace(second), 64)
	if err1 != nil || err2 != nil {
		return nil, fmt.Errorf("%q names no white; %s", text, forms)
	}
	white := colour.Chromaticity{X: x, Y: y}
	toRGB, _ := colour.Rec2020().Matrix(colour.D65()).Inverse()
	if rgb := toRGB.Apply(white.XYZ(1)); !(y > 0 && slices.Min(rgb[:]) > 0) {
		return nil, fmt.Errorf("the white %s is impossible, as it lies outside even Rec. 2020; %s", text, forms)
	}
	return &white, nil
}

// ofTemperature is CIE 15's daylight, or a black body where that is not defined.
func ofTemperature(kelvin float64) colour.Chromaticity {
	if kelvin < 4000 {
		body, _ := spectral.Illuminant(fmt.Sprintf("%.0fK", kelvin)) // the range has been checked
		return body.Emitted().Chromaticity()
	}
	k := 1000 / kelvin
	x := 0.244063 + k*(0.09911+k*(2.9678-k*4.6070))
	if kelvin > 7000 {
		x = 0.237040 + k*(0.24748+k*(1.9018-k*2.0064))
	}
	return colour.Chromaticity{X: x, Y: x*(2.870-3*x) - 0.275}
}
