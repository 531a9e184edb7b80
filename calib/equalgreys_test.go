package calib_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

// KWin converts every window through the profile, and a grey whose channels then differ by half a code lands on
// different steps of the video LUT.
func TestGreysStayEqualThroughAProfileWhoseCurvesHaveWholeCodes(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	var samples []calib.Sample
	for _, rgb := range patterns.Grid(5) { // a display whose greys are very slightly tinted
		light := colour.RGB{math.Pow(rgb[0], 2.19), math.Pow(rgb[1], 2.2), math.Pow(rgb[2], 2.21)}
		samples = append(samples, calib.Sample{RGB: rgb, XYZ: colour.SRGB().Matrix(colour.D65()).Apply(light)})
	}
	model := fit(t, samples, calib.Options{Method: "shaper-matrix"})
	var greys []colour.XYZ
	for code := 30.0; code < 255; code += 7 {
		greys = append(greys, colour.D50().Scale(math.Pow(code/255, 2.2)))
	}
	spread := func(curve func(float64) float64) (worst float64) {
		curves := tone.Curves{tone.Sample(256, curve), tone.Sample(256, curve), tone.Sample(256, curve)}
		var profile bytes.Buffer
		testenv.Must(t, model.WriteICC(&profile, calib.ProfileOptions{VideoLUT: &curves}))
		path := testenv.WriteFile(t, "display.icc", profile.String())
		for _, rgb := range testenv.Triples(t,
			testenv.Run(t, testenv.Lines(greys, 100), "transicc", "-n", "-t1", "-i", "*XYZ", "-o", path)) {
			worst = max(worst, slices.Max(rgb[:])-slices.Min(rgb[:]))
		}
		return worst
	}
	smooth := spread(func(v float64) float64 { return 0.95 * v })
	whole := spread(func(v float64) float64 { return math.Round(0.95*255*v) / 255 })
	if whole > 0.02 || smooth < 0.1 {
		t.Errorf("the channels differ by %.2f with whole codes, and by %.2f with smooth curves", whole, smooth)
	}
}
