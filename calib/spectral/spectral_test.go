package spectral_test

import (
	"math"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestIlluminantsGiveTheirWhitePoints(t *testing.T) {
	perfect := spectral.Spectrum{First: 400, Last: 700, Values: []float64{1, 1}}
	for want, light := range map[colour.XYZ]spectral.Spectrum{
		colour.D50(): spectral.D50(),
		colour.D65(): spectral.D65(),
	} {
		if got := perfect.Reflected(light); !testenv.Near(got, want.Scale(100), 0.1) {
			t.Errorf("got %v, want %v", got, want.Scale(100))
		}
	}
}

func TestOneWattAt555nmIs683Lumens(t *testing.T) {
	line := spectral.Spectrum{First: 554, Last: 556, Values: []float64{0, 1, 0}}
	if got := line.Emitted().Y(); math.Abs(got-683) > 0.01 {
		t.Errorf("got %v", got)
	}
}
