package colour_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"testing"

	"pgregory.net/rapid"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestDeltaE2000MatchesSharmasPairs(t *testing.T) {
	file, err := os.Open(testenv.Data(t, "reference/ciede2000_sharma.csv"))
	testenv.Must(t, err)
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	testenv.Must(t, err)
	if len(rows) != 35 {
		t.Fatalf("got %d pairs, want 34", len(rows)-1)
	}
	for _, row := range rows[1:] {
		v := testenv.Triples(t, fmt.Sprintln(row[1], row[2], row[3])+fmt.Sprintln(row[4], row[5], row[6]))
		for _, got := range []float64{colour.DeltaE2000(v[0], v[1]), colour.DeltaE2000(v[1], v[0])} {
			if fmt.Sprintf("%.4f", got) != row[7] {
				t.Errorf("pair %s: got %.5f, want %s", row[0], got, row[7])
			}
		}
	}
}

func TestConversionsRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.Float64Range(-0.01, 2)
		c := colour.XYZ{value.Draw(t, "X"), value.Draw(t, "Y"), value.Draw(t, "Z")}
		if back := c.Lab(colour.D65()).XYZ(colour.D65()); !testenv.Near(back, c, 1e-12) {
			t.Errorf("%v came back from Lab as %v", c, back)
		}
		c = c.Add(colour.XYZ{0.02, 0.02, 0.02})
		if back := c.Chromaticity().XYZ(c.Y()); !testenv.Near(back, c, 1e-12) {
			t.Errorf("%v came back from xyY as %v", c, back)
		}
	})
}

// Little CMS builds its sRGB from the same primaries, adapts it with Bradford
// and converts to Lab, so this checks all three at once.
func TestAdaptedPrimariesMatchLittleCMS(t *testing.T) {
	out := testenv.Run(t, "255 0 0\n0 255 0\n0 0 255\n", "transicc", "-n", "-t1", "-i", "*sRGB", "-o", "*Lab")
	toD50 := colour.Bradford(colour.D65(), colour.D50()).Mul(colour.SRGB().Matrix(colour.D65()))
	theirs := testenv.Triples(t, out)
	for i, primary := range toD50.Transpose() {
		if got := colour.XYZ(primary).Lab(colour.D50()); colour.DeltaE76(got, theirs[i]) > 0.005 {
			t.Errorf("primary %d: got %v, Little CMS has %v", i, got, theirs[i])
		}
	}
}

func TestMetricIsTheLocalFormOfDeltaE2000(t *testing.T) {
	for _, c := range []colour.Lab{{50, 1, 1}, {30, 10, -70}, {90, -20, 80}, {5, 30, 4}} {
		step := [3]float64{0.001, -0.002, 0.0015}
		want := colour.DeltaE2000(c, colour.Lab(colour.XYZ(c).Add(step)))
		got := colour.DeltaE76(c.Metric().Apply(step), colour.Lab{})
		if math.Abs(got/want-1) > 1e-3 {
			t.Errorf("at %v: got %g, want %g", c, got, want)
		}
	}
}

func TestAngleKeepsItsPrecisionNearZero(t *testing.T) {
	if got := colour.Angle(colour.XYZ{5, 0, 0}, colour.XYZ{1, 1e-10, 0}); math.Abs(got/(1e-10*180/math.Pi)-1) > 1e-9 {
		t.Errorf("got %g", got)
	}
}

func ExampleDeltaE2000() {
	white := colour.D65().Scale(120)
	measured := colour.Chromaticity{X: 0.3100, Y: 0.3250}.XYZ(120)
	fmt.Printf("%.1f\n", colour.DeltaE2000(white.Lab(white), measured.Lab(white)))
	// Output: 2.1
}
