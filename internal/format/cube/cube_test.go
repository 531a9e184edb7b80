package cube_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/cube"
	"github.com/tristim/tristim/internal/test/testenv"
)

const identity = "0 0 0\n1 0 0\n0 1 0\n1 1 0\n0 0 1\n1 0 1\n0 1 1\n1 1 1\n"

func TestDialects(t *testing.T) {
	for text, want := range map[string]colour.RGB{
		"\ufeffTITLE \"a # b\"\r\nLUT_3D_SIZE 2 # tiny\r\nLUT_IN_VIDEO_RANGE\r\n\r\n" + identity: {0.2, 0.5, 0.8},
		"DOMAIN_MIN 0 0 -1\nDOMAIN_MAX 2 1 1\nLUT_3D_SIZE 2\n" + identity:                        {0.1, 0.5, 0.9},
		"LUT_1D_SIZE 3\n0 0 0\n.25 .5 1\n1 1 1e0\n":                                              {0.1, 0.5, 1},
		"LUT_1D_SIZE 2\nLUT_3D_SIZE 2\nLUT_3D_INPUT_RANGE 0 4\n0 0 0\n2 2 2\n" + identity:        {0.1, 0.25, 0.4},
	} {
		lut, err := cube.Parse([]byte(text))
		testenv.Must(t, err)
		if got := lut.At(colour.RGB{0.2, 0.5, 0.8}); !testenv.Near(got, want, 1e-12) {
			t.Errorf("%q gives %v, want %v", text, got, want)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "no LUT_3D_SIZE",
		identity:                              "no LUT_3D_SIZE",
		"LUT_3D_SIZE 3\n" + identity:          "it has 8 rows, and its stated size needs 27",
		"LUT_3D_SIZE 2\n0 0 0\n" + identity:   "it has 9 rows",
		"LUT_3D_SIZE 100000\n":                "line 1: LUT_3D_SIZE must be a whole number from 2 to 256",
		"LUT_3D_SIZE 2\n0 0\n":                "line 2: there are 2 values where 3 belong",
		"LUT_3D_SIZE 2\nnan 0 0\n":            `line 2: "nan" is not a number`,
		"LUT_3D_SIZE 2\n0,5 0 0\n":            `line 2: "0,5" is not a number`,
		"LUT_3D_SIZE 2\n" + identity + "junk": "line 10",
		"DOMAIN_MAX 1 0 1\nLUT_3D_SIZE 2\n" + identity: "range of input is empty",
	} {
		_, err := cube.Parse([]byte(text))
		testenv.WantError(t, err, want)
	}
}

func TestFFmpegInterpolatesAlike(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	var text strings.Builder
	text.WriteString("LUT_3D_SIZE 5\n")
	for range 125 {
		fmt.Fprintf(&text, "%f %f %f\n", random.Float64(), random.Float64(), random.Float64())
	}
	path := testenv.WriteFile(t, "random.cube", text.String())
	lut, err := cube.Read(path)
	testenv.Must(t, err)
	signals := make([]colour.RGB, 200)
	for i := range signals {
		signals[i] = colour.RGB{random.Float64(), random.Float64(), random.Float64()}
	}
	for i, want := range testenv.ThroughFFmpeg(t, path, signals) {
		if got := lut.At(signals[i]); !testenv.Near(got, want, 2e-4) {
			t.Errorf("%.3f gives %.4f, and in FFmpeg %.4f", signals[i], got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("TITLE \"x\"\nDOMAIN_MIN 0 0 0\nLUT_3D_SIZE 2\n" + identity))
	f.Add([]byte("LUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE -1 1\nLUT_3D_SIZE 2\n0 0 0\n2 2 2\n" + identity))
	f.Fuzz(func(t *testing.T, data []byte) {
		if lut, err := cube.Parse(data); err == nil {
			if got := lut.At(colour.RGB{0, 0.4, 1}); math.IsNaN(got[0] + got[1] + got[2]) {
				t.Errorf("got %v", got)
			}
		}
	})
}
