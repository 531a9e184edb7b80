package calibration

import (
	"math"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestGSDFAgreesWithTheStandardsTables(t *testing.T) {
	// The ends of PS3.14's table B-1.
	for index, want := range map[float64]float64{1: 0.0500, 1023: 3993.404} {
		if got := gsdf(index); math.Abs(got/want-1) > 5e-4 {
			t.Errorf("index %v has %v cd/m², not %v", index, got, want)
		}
	}
	// Table D.2-1: the densities of film on a box of 2000 cd/m², with 10 cd/m² of ambient light.
	curve, err := parseTone("gsdf", 10)
	testenv.Must(t, err)
	light := curve(2000*math.Pow(10, -3), 2000*math.Pow(10, -0.2))
	for value, want := range map[float64]float64{
		0:   3,
		1:   2.936,
		12:  2.506,
		24:  2.239,
		48:  1.882,
		72:  1.616,
		96:  1.390,
		120: 1.186,
		144: 0.996,
		192: 0.641,
		240: 0.304,
		255: 0.2,
	} {
		if got := -math.Log10(light(value/255) / 2000); math.Abs(got-want) > 0.0015 {
			t.Errorf("P-value %v has a density of %.4f, not %v", value, got, want)
		}
	}
}

func TestTemperaturesGiveTheStandardIlluminants(t *testing.T) {
	for text, want := range map[string]colour.Chromaticity{
		"6504K":      {X: 0.3127, Y: 0.3291},
		"5003":       {X: 0.3457, Y: 0.3586},
		"7504k":      {X: 0.2990, Y: 0.3149},
		"2856K":      {X: 0.4476, Y: 0.4074},
		"0.31, 0.33": {X: 0.31, Y: 0.33},
	} {
		got, err := parseWhite(text)
		testenv.Must(t, err)
		if math.Hypot(got.X-want.X, got.Y-want.Y) > 2e-4 {
			t.Errorf("%s is %v, not %v", text, got, want)
		}
	}
}

func TestBadTargetsAreRefusedWithARemedy(t *testing.T) {
	for phrase, target := range map[string]TargetSpec{
		"outside even Rec. 2020":   {White: "0.9,0.9"},
		"from 2000K":               {White: "65K"},
		"unknown white point":      {White: "0,31,0,33"},
		"NaNK":                     {White: "NaN"},
		"as in gamma:2.2":          {Tone: "gamma:2,2"},
		"unknown tone curve":       {Tone: "srgb:2"},
		"from 1 to 10000":          {Luminance: math.NaN()},
		"only the tone curve gsdf": {Tone: "srgb", Ambient: 1},
		"when off":                 {Tone: "gsdf", Ambient: -1},
	} {
		_, err := target.Parse()
		testenv.WantError(t, err, phrase)
	}
	for phrase, tolerance := range map[string]Tolerance{
		"graphic-arts":  {Preset: "print"},
		"unknown limit": {Limits: Limits{"gray": 1}},
		"above 0":       {Limits: Limits{"white": 0}},
	} {
		_, err := tolerance.For(TargetSpec{})
		testenv.WantError(t, err, phrase)
	}
}
