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
	"github.com/tristim/tristim/internal/base/usage"
)

// TargetSpec is what a display should be like, in the user's words. Whatever is
// left empty is neither calibrated nor judged.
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

// Native is a display's own white point, with no correction.
const Native = "native"

// IsNativeWhite reports whether the target asks for the display's own white point.
func (t TargetSpec) IsNativeWhite() bool { return strings.EqualFold(t.White, Native) }

// Target is a parsed [TargetSpec].
type Target struct {
	TargetSpec
	white *colour.Chromaticity // nil for native
	tone  toneCurve            // nil if there is none
}

// Limits on what can be asked for, in cd/m².
const (
	minLuminance = 1
	maxLuminance = 10_000 // the top of every display standard
	maxAmbient   = 100
)

// Parse validates the target, and reports every field that is wrong.
func (t TargetSpec) Parse() (Target, error) {
	white, whiteErr := parseWhite(t.White)
	curve, toneErr := parseTone(t.Tone, t.Ambient)
	errs := []error{usage.InField("white", usage.Mark(whiteErr)), usage.InField("tone", usage.Mark(toneErr))}
	if t.Luminance != 0 && !(t.Luminance >= minLuminance && t.Luminance <= maxLuminance) {
		errs = append(errs, usage.Invalid("luminance",
			"invalid luminance %v: give from %d to %d cd/m², or leave it out for the brightest",
			t.Luminance, minLuminance, maxLuminance))
	}
	if !(t.Ambient >= 0 && t.Ambient <= maxAmbient) {
		errs = append(errs, usage.Invalid("ambient",
			"invalid ambient light %v: give what the screen reflects when off, from 0 to %d cd/m²",
			t.Ambient, maxAmbient))
	} else if t.Ambient > 0 && !t.IsGSDF() {
		errs = append(errs, usage.Invalid("ambient",
			"only the tone curve gsdf allows for ambient light; use gsdf, or leave the ambient light out"))
	}
	return Target{TargetSpec: t, white: white, tone: curve}, errors.Join(errs...)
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

// WithMeasuredWhite fills in the white point and the luminance that were left open with a display's
// measured ones, so that a later verification sees the display drift from them.
func (t TargetSpec) WithMeasuredWhite(white colour.XYZ) TargetSpec {
	if t.White == "" || t.IsNativeWhite() {
		t.White = formatWhite(white)
	}
	if t.Luminance == 0 {
		t.Luminance = math.Round(10*white.Y()) / 10
	}
	return t
}

// WhiteAt returns the target's white at a luminance, if it has one.
func (t Target) WhiteAt(luminance float64) (colour.XYZ, bool) {
	if t.white == nil {
		return colour.XYZ{}, false
	}
	return t.white.XYZ(luminance), true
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
			return nil, fmt.Errorf("invalid colour temperature %vK: must be from 2000K to 25000K", kelvin)
		}
		return new(ofTemperature(kelvin)), nil
	}
	first, second, _ := strings.Cut(strings.TrimPrefix(strings.ToLower(text), "xy:"), ",")
	x, err1 := strconv.ParseFloat(strings.TrimSpace(first), 64)
	y, err2 := strconv.ParseFloat(strings.TrimSpace(second), 64)
	if err1 != nil || err2 != nil {
		return nil, fmt.Errorf("unknown white point %q: %s", text, forms)
	}
	white := colour.Chromaticity{X: x, Y: y}
	toRGB, _ := colour.Rec2020().Matrix(colour.D65()).Inverse()
	if rgb := toRGB.Apply(white.XYZ(1)); !(y > 0 && slices.Min(rgb[:]) > 0) {
		return nil, fmt.Errorf("invalid white point %s: it lies outside even Rec. 2020; %s", text, forms)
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
