package wlsession

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
)

func TestLittleCMSReadsThePassThroughProfileAsAPowerDownToTheFirstCode(t *testing.T) {
	profile, err := passThroughProfile(straight(0.8))
	testenv.Must(t, err)
	if !curvesOf(profile).Same(straight(0.8)) {
		t.Error("the profile has lost its curves")
	}
	path := filepath.Join(t.TempDir(), "p.icc")
	testenv.Must(t, os.WriteFile(path, profile, 0o600))
	greys := [][3]float64{{2, 2, 2}, {10, 10, 10}, {128, 128, 128}}
	converted := testenv.Run(t, testenv.Lines(greys, 1), "transicc", "-n", "-t1", "-i", path, "-o", "*XYZ")
	for i, xyz := range testenv.Triples(t, converted) {
		if want := 100 * math.Pow(greys[i][0]/255, 2.2); math.Abs(xyz[1]-want) > 1e-4+1e-4*want {
			t.Errorf("code %v has Y %v, want %v", greys[i][0], xyz[1], want)
		}
	}
}
