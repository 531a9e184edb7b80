package calib_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

const rampLength = 256

// ramps returns the 28 ramps that join the corners of the RGB cube, with the greys first.
func ramps() (signals []colour.RGB) {
	add := func(from, to colour.RGB) {
		for i := range rampLength {
			step := colour.XYZ(to).Sub(colour.XYZ(from)).Scale(float64(i) / (rampLength - 1))
			signals = append(signals, colour.RGB(colour.XYZ(from).Add(step)))
		}
	}
	add(colour.Grey(0), colour.Grey(1))
	corners := patterns.Grid(2)
	for i, from := range corners {
		for _, to := range corners[i+1:] {
			if from != colour.Grey(0) || to != colour.Grey(1) {
				add(from, to)
			}
		}
	}
	return signals
}

// look is how the ramps appear on a display.
type look struct {
	crushed int     // greys above code 2 that show as black
	tint    float64 // the greatest chroma of a grey, beyond that of black
	fall    float64 // the most that the greys' L* goes down
	jump    float64 // the greatest step in ΔE00, less that of the same step in sRGB
	jumpAt  colour.RGB
}

func (l look) String() string {
	return fmt.Sprintf("crushed %d, tint %.2f, fall %.2f, jump %.2f at %.2f",
		l.crushed, l.tint, l.fall, l.jump, l.jumpAt)
}

func srgbLab(signal colour.RGB) colour.Lab {
	light := colour.RGB{tone.SRGB(signal[0]), tone.SRGB(signal[1]), tone.SRGB(signal[2])}
	xyz := colour.SRGB().Matrix(colour.D65()).Apply(light)
	return colour.XYZ(colour.Bradford(colour.D65(), colour.D50()).Apply(xyz)).Lab(colour.D50())
}

// lookOf judges the device values that the ramps became, by a smooth model of the display.
func lookOf(display *calib.Model, drives []colour.RGB) (l look) {
	signals := ramps()
	white := display.XYZ(drives[rampLength-1])
	blackTint := display.XYZ(colour.Grey(0)).Lab(white).Chroma()
	var lightest float64
	var last colour.Lab
	for i, drive := range drives {
		lab := display.XYZ(drive).Lab(white)
		if i < rampLength {
			if i > 2 && slices.Max(drive[:]) < 0.5/255 {
				l.crushed++
			}
			l.tint = max(l.tint, lab.Chroma()-blackTint)
			lightest = max(lightest, lab[0])
			l.fall = max(l.fall, lightest-max(lab[0], 0))
		}
		if i%rampLength > 0 {
			jump := colour.DeltaE2000(last, lab) - colour.DeltaE2000(srgbLab(signals[i-1]), srgbLab(signals[i]))
			if jump > l.jump {
				l.jump, l.jumpAt = jump, signals[i]
			}
		}
		last = lab
	}
	return l
}

func fromSRGB(t *testing.T, profile string, signals []colour.RGB, flags ...string) (drives []colour.RGB) {
	t.Helper()
	args := slices.Concat(flags, []string{"-n", "-i", "*sRGB", "-o", profile})
	for _, codes := range testenv.Triples(t, testenv.Run(t, testenv.Lines(signals, 255), "transicc", args...)) {
		drives = append(drives, colour.RGB(colour.XYZ(codes).Scale(1.0/255)))
	}
	return drives
}

func checkLook(t *testing.T, way string, display *calib.Model, drives []colour.RGB, mayCrush bool) {
	t.Helper()
	l := lookOf(display, drives)
	t.Logf("%-22s %v", way, l)
	if l.crushed > 0 && !mayCrush || l.tint > 1 || l.fall > 0.05 || l.jump > 2 {
		t.Errorf("%s: want no crushed grey, and at most a tint of 1, a fall of 0.05 and a jump of 2", way)
	}
	if slices.Max(drives[0][:]) > 0.2/255 {
		t.Errorf("%s: black becomes %.4f", way, drives[0])
	}
}

func checkProfileLooks(t *testing.T, display *calib.Model, profile string) {
	t.Helper()
	for _, way := range [][]string{{"-t0"}, {"-t0", "-b"}, {"-t1", "-b"}, {"-t1"}} {
		drives := fromSRGB(t, profile, ramps(), way...)
		checkLook(t, fmt.Sprint("transicc ", way), display, drives, slices.Equal(way, []string{"-t1"}))
		if white := drives[rampLength-1]; slices.Min(white[:]) < 254.8/255 {
			t.Errorf("%v: white becomes %.4f", way, white)
		}
	}
}

// realDisplays returns the readings of every real display that has mixed colours, by name.
func realDisplays(t *testing.T) map[string][]calib.Sample {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(testenv.Data(t, "displays"), "*.t[ix][3t]"))
	testenv.Must(t, err)
	options := map[string]dataset.Options{
		"../field/projector-canon-119.csv":        {},
		"../field/macbook-pro-16-119.csv":         {},
		"../field/woled-lg-c2-video-range-63.csv": {RGBRange: [2]float64{64, 940}},
		"displays/qdoled-msi-mag271qpx-423.csv":   {Where: map[string]string{"patch_nits": ""}},
	}
	for _, path := range paths {
		options["displays/"+filepath.Base(path)] = dataset.Options{}
	}
	displays := map[string][]calib.Sample{}
	for name, o := range options {
		d, err := dataset.Read(testenv.Data(t, name), o)
		testenv.Must(t, err)
		displays[filepath.Base(name)] = d.Samples()
	}
	return displays
}

func TestProfilesOfRealDisplaysAreSmoothAndKeepTheAccuracy(t *testing.T) {
	testenv.Slow(t)
	for name, samples := range realDisplays(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			model := fit(t, samples, calib.Options{})
			smooth := fit(t, samples, calib.Options{Method: "shaper-spline"})
			profile := writeProfile(t, model, calib.ProfileOptions{})
			checkProfileLooks(t, smooth, profile)
			cube := throughFFmpeg(t, model, calib.CubeOptions{Source: "srgb"}, ramps())
			checkLook(t, "the 3D LUT", smooth, cube, false)

			colours := randomRGB(2000, 6)
			checkWhite(t, profile, true)
			forward := forwardError(t, model, profile, colours)
			back := roundTripError(t, model, profile, colours)
			t.Logf("mean ΔE00 %.3f forward, %.3f through the inverse", forward, back)
			if forward > 0.1 || back > 0.25 {
				t.Error("want at most 0.1 forward and 0.25 through the inverse")
			}
		})
	}
}

// madeUp returns the readings of an additive display with a gamma of 2.2, whose black is bluish.
func madeUp(primaries colour.Primaries, contrast float64) (samples []calib.Sample) {
	black := colour.Chromaticity{X: 0.26, Y: 0.25}.XYZ(1 / contrast)
	for _, rgb := range append(patterns.Grid(4), randomRGB(30, 3)...) {
		light := colour.RGB{math.Pow(rgb[0], 2.2), math.Pow(rgb[1], 2.2), math.Pow(rgb[2], 2.2)}
		xyz := black.Add(primaries.Matrix(colour.D65()).Apply(light))
		samples = append(samples, calib.Sample{RGB: rgb, XYZ: xyz})
	}
	return samples
}

// laptop has about two thirds of sRGB.
var laptop = colour.Primaries{{X: 0.58, Y: 0.35}, {X: 0.34, Y: 0.55}, {X: 0.16, Y: 0.12}}

func TestGradientsAreSmoothInBothVersionsOnAPoorDisplay(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	model := fit(t, madeUp(laptop, 80), calib.Options{Method: "shaper-matrix"})
	for _, version := range []int{2, 4} {
		checkProfileLooks(t, model, writeProfile(t, model, calib.ProfileOptions{Version: version}))
	}
	for _, size := range []int{17, 65} {
		options := calib.CubeOptions{Source: "p3", Size: size}
		checkLook(t, fmt.Sprint("a 3D LUT of ", size), model, throughFFmpeg(t, model, options, ramps()), false)
	}
}

func TestThePerceptualTableKeepsDetailThatTheColorimetricOneClips(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	model := fit(t, madeUp(laptop, 1000), calib.Options{Method: "shaper-matrix"})
	profile := writeProfile(t, model, calib.ProfileOptions{})
	var blues []colour.RGB // from a grey to far outside the gamut
	for i := range 17 {
		v := float64(i) / 16
		blues = append(blues, colour.RGB{0.3 - 0.3*v, 0.3 - 0.3*v, 0.3 + 0.6*v})
	}
	leastStep := func(intent string) float64 { // as a share of that step in sRGB
		drives := fromSRGB(t, profile, blues, intent)
		least := 1.0
		for i := range len(blues) - 1 {
			shown := colour.DeltaE2000(connectionLab(model, drives[i]), connectionLab(model, drives[i+1]))
			least = min(least, shown/colour.DeltaE2000(srgbLab(blues[i]), srgbLab(blues[i+1])))
		}
		return least
	}
	if perceptual, clipped := leastStep("-t0"), leastStep("-t1"); perceptual < 0.25 || clipped > 0.15 {
		t.Errorf("the least step keeps %.2f of its size, and %.2f when clipped", perceptual, clipped)
	}
}

func TestThePerceptualTableIsExactWhereTheDisplayCoversSRGB(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	model := fit(t, madeUp(colour.P3(), 1000), calib.Options{Method: "shaper-matrix"})
	signals := slices.DeleteFunc(randomRGB(500, 4), func(rgb colour.RGB) bool { return slices.Max(rgb[:]) < 0.5 })
	var mean float64
	for i, drive := range fromSRGB(t, writeProfile(t, model, calib.ProfileOptions{}), signals, "-t0") {
		mean += colour.DeltaE2000(connectionLab(model, drive), srgbLab(signals[i])) / float64(len(signals))
	}
	if mean > 0.1 {
		t.Errorf("midtones and lights are off by a mean of %.3f", mean)
	}
}
