package tone_test

import (
	"math"
	"slices"
	"testing"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestCurveInterpolatesAndInverts(t *testing.T) {
	curve := tone.Curve{0.1, 0.2, 0.2, 0.6, 1}
	for x, want := range map[float64]float64{-1: 0.1, 0.125: 0.15, 0.625: 0.4, 1: 1, 7: 1} {
		if got := curve.At(x); math.Abs(got-want) > 1e-12 {
			t.Errorf("At(%v) = %v, want %v", x, got, want)
		}
	}
	for y, want := range map[float64]float64{0: 0, 0.2: 0.25, 0.4: 0.625, 2: 1} {
		if got := curve.Invert(y); math.Abs(got-want) > 1e-12 {
			t.Errorf("Invert(%v) = %v, want %v", y, got, want)
		}
	}
}

func TestRisingFlattensOnlyTheDip(t *testing.T) {
	if got := (tone.Curve{0, 3, 1, 4}).Rising(); !slices.Equal(got, tone.Curve{0, 2, 2, 4}) {
		t.Errorf("got %v", got)
	}
}

func TestSRGBMatchesLittleCMS(t *testing.T) {
	out := testenv.Run(t, "5 5 5\n128 128 128\n", "transicc", "-n", "-t1", "-i", "*sRGB", "-o", "*XYZ")
	theirs := testenv.Triples(t, out)
	for i, code := range []float64{5, 128} {
		if got := 100 * tone.SRGB(code/255); math.Abs(got-theirs[i][1]) > 1e-3 {
			t.Errorf("code %v: got %v, Little CMS has %v", code, got, theirs[i][1])
		}
	}
}

func TestBT1886RunsFromBlackToWhite(t *testing.T) {
	got := [3]float64{tone.BT1886(0, 0.001), tone.BT1886(1, 0.001), tone.BT1886(0.5, 0)}
	if !testenv.Near(got, [3]float64{0.001, 1, math.Pow(0.5, 2.4)}, 1e-12) {
		t.Errorf("got %v", got)
	}
}

func TestCurvesAreTheSameAsTheVideoLUTSampledFromThem(t *testing.T) {
	wholeCodes := tone.Sample(256, func(v float64) float64 { return 2 * math.Round(0.3*255*v) / 255 })
	curves := &tone.Curves{wholeCodes, wholeCodes, wholeCodes}
	for _, size := range []int{256, 257, 512, 1024, 1025, 4096} {
		table := tone.Sample(size, wholeCodes.At)
		lut := &tone.Curves{table, table, table}
		if !curves.Same(lut) || !lut.Same(curves) {
			t.Errorf("a LUT of %d entries is not the same as its curves", size)
		}
		lut[2] = tone.Sample(size, func(v float64) float64 { return 0.998 * wholeCodes.At(v) })
		if curves.Same(lut) || lut.Same(curves) {
			t.Errorf("a LUT of %d entries is the same with its blue lowered by 0.3 of a code", size)
		}
	}
}
