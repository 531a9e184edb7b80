package camerajob_test

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/capture"
	"github.com/tristim/tristim/internal/job/camerajob"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns/chart"
)

// rendering takes linear sRGB to a picture's values.
type rendering func(colour.RGB) colour.RGB

// rawRendering mixes and tints the channels, as a sensor does.
func rawRendering(rgb colour.RGB) colour.RGB {
	return colour.Matrix{{0.3, 0.12, 0.03}, {0.1, 0.6, 0.15}, {0.03, 0.15, 0.42}}.Apply(rgb)
}

var fromLight = tone.Sample(4096, tone.Sample(4096, tone.SRGB).Invert)

// jpegRendering has an S-shaped tone curve.
func jpegRendering(rgb colour.RGB) colour.RGB {
	for c, v := range rgb {
		v = fromLight.At(0.85*v + 0.05*rgb[1])
		rgb[c] = 0.4*v + 0.6*v*v*(3-2*v)
	}
	return rgb
}

// classicColours returns the ColorChecker in linear sRGB, with its cyan brought inside.
func classicColours() (colours []colour.RGB) {
	layout, _ := chart.Builtin("colorchecker24")
	toRGB, _ := colour.SRGB().Matrix(colour.D50()).Inverse()
	for _, lab := range layout.Editions[0].Lab {
		rgb := toRGB.Apply(lab.XYZ(colour.D50()))
		colours = append(colours, colour.RGB{max(rgb[0], 0.002), rgb[1], rgb[2]})
	}
	return colours
}

func render(scene fixture.Scene, through rendering) fixture.Scene {
	light := scene.At
	scene.At = func(x, y int) colour.RGB { return through(light(x, y)) }
	return scene
}

func fitPictures(t *testing.T, s settings.Chart, pictures ...string) (*camerajob.ChartReading, error) {
	s.Name = "colorchecker24"
	outputs := camerajob.ChartOutputs{Paths: []string{filepath.Join(t.TempDir(), "model.json")}}
	return camerajob.ReadChart(t.Context(), pictures, s, outputs, func(string) {})
}

// errorInEvenLight is a model's mean ΔE00 on the unspoilt chart, at the exposure that suits a middle grey.
func errorInEvenLight(model *calib.Model, through rendering) float64 {
	var got, want []colour.XYZ
	for _, rgb := range classicColours() {
		got = append(got, model.XYZ(through(rgb)))
		want = append(want, colour.SRGB().Matrix(colour.D50()).Apply(rgb))
	}
	return meanError(got, want)
}

func classicCorners() *[4]chart.Point {
	const p = fixture.ChartPitch
	return &[4]chart.Point{{1.5 * p, 1.5 * p}, {6.5 * p, 1.5 * p}, {6.5 * p, 4.5 * p}, {1.5 * p, 4.5 * p}}
}

// With the corners given, it is not the finder that refuses.
func TestACoveredRowOrColumnNeverGivesAWrongProfile(t *testing.T) {
	t.Parallel()
	lines := map[string]func(patch int) bool{}
	for k := range 6 {
		lines[fmt.Sprint("column ", k)] = func(patch int) bool { return patch%6 == k }
		lines[fmt.Sprint("row ", k%4)] = func(patch int) bool { return patch/6 == k%4 }
	}
	covers := []colour.RGB{{0.18, 0.18, 0.18}, {0.45, 0.27, 0.2}, {0.8, 0.8, 0.8}, {0.03, 0.03, 0.03}, {0.4, 0.2, 0.02}}
	for name, covered := range lines {
		for _, cover := range covers[:testenv.Thorough(1, len(covers))] {
			colours := classicColours()
			for i := range colours {
				if covered(i) {
					colours[i] = cover
				}
			}
			for k, through := range []rendering{rawRendering, jpegRendering}[:testenv.Thorough(1, 2)] {
				picture := render(fixture.DrawChart(colours, 6), through).PNG(t, "covered.png")
				reading, err := fitPictures(t, settings.Chart{Linear: k == 0, Corners: classicCorners()}, picture)
				if err != nil {
					testenv.WantError(t, err, "covered")
					continue
				}
				warnings := reading.Quality.Warnings
				if mean := errorInEvenLight(reading.Fit.Fitted(), through); mean > 1 || len(warnings) == 0 {
					t.Errorf("%s under %v, rendering %d: off by %.1f, with %q", name, cover, k, mean, warnings)
				}
			}
		}
	}
}

func TestAMisprintedPatchIsLeftOutAndNamed(t *testing.T) {
	t.Parallel()
	for patch, name := range map[int]string{2: "A3", 13: "C2", 20: "D3"} {
		colours := classicColours()
		colours[patch] = colour.RGB{colours[patch][0]*1.7 + 0.15, colours[patch][1] * 0.8, colours[patch][2]}
		for k, through := range []rendering{rawRendering, jpegRendering}[:testenv.Thorough(1, 2)] {
			picture := render(fixture.DrawChart(colours, 6), through).PNG(t, "misprint.png")
			reading, err := fitPictures(t, settings.Chart{Linear: k == 0}, picture)
			testenv.Must(t, err)
			leftOut := slices.DeleteFunc(reading.Patches, func(p capture.Patch) bool { return p.LeftOut == "" })
			if len(leftOut) != 1 || !strings.HasSuffix(strings.Join(reading.Quality.Warnings, ""), ": "+name) {
				t.Errorf("%s, rendering %d: left out %v, with %q", name, k, leftOut, reading.Quality.Warnings)
			}
		}
	}
}

func TestPicturesUnderTwoLightsAreNotAveraged(t *testing.T) {
	t.Parallel()
	scene := fixture.DrawChart(classicColours(), 6)
	under := func(name string, red, green, blue float64) string {
		return render(scene, func(rgb colour.RGB) colour.RGB {
			return colour.Diagonal([3]float64{red, green, blue}).Apply(rawRendering(rgb))
		}).PNG(t, name)
	}
	first := under("first.png", 1, 1, 1)
	_, err := fitPictures(t, settings.Chart{Linear: true}, first, first, under("warmer.png", 1.06, 1, 0.95))
	testenv.WantError(t, err, "first.png and warmer.png", "different lights")
	reading, err := fitPictures(t, settings.Chart{Linear: true}, first, under("dimmer.png", 0.9, 0.9, 0.9))
	if err != nil || reading.Quality.Frames != 2 {
		t.Errorf("a dimmer picture under the same light gave %v", err)
	}
}

func TestTwoChartsInViewAreRefusedWithTheCornersOfEach(t *testing.T) {
	t.Parallel()
	one := render(fixture.DrawChart(classicColours(), 6), rawRendering)
	for _, shrink := range []int{1, 3} {
		both := fixture.Scene{Width: 2*one.Width + 30, Height: one.Height + 20, At: func(x, y int) colour.RGB {
			if x < one.Width+30 {
				return one.At(x, y)
			}
			return one.At((x-one.Width-30)*shrink, max(y-20, 0)*shrink)
		}}
		picture := both.PNG(t, "two.png")
		_, err := fitPictures(t, settings.Chart{Linear: true}, picture)
		testenv.WantError(t, err, "2 such charts")
		for _, choice := range regexp.MustCompile(`--corners (\S+)`).FindAllStringSubmatch(fmt.Sprint(err), -1) {
			var corners [4]chart.Point
			for i, number := range strings.Split(choice[1], ",") {
				corners[i/2][i%2], _ = strconv.ParseFloat(number, 64)
			}
			reading, err := fitPictures(t, settings.Chart{Linear: true, Corners: &corners}, picture)
			testenv.Must(t, err)
			if mean := errorInEvenLight(reading.Fit.Fitted(), rawRendering); mean > 0.5 {
				t.Errorf("with %s the model is off by %.2f ΔE00", choice[0], mean)
			}
		}
	}
}

func TestAToneCurveIsFollowedInUnevenLight(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	even := fixture.DrawChart(classicColours(), 6)
	uneven := even
	uneven.At = func(x, y int) colour.RGB {
		return colour.RGB(colour.XYZ(even.At(x, y)).Scale(math.Exp(-0.45 * float64(x) / float64(even.Width))))
	}
	picture := render(uneven, jpegRendering).PNG(t, "uneven.png")
	errors := map[string]float64{}
	for _, model := range []string{"auto", "gamma-angle"} {
		reading, err := fitPictures(t, settings.Chart{Model: model}, picture)
		testenv.Must(t, err)
		errors[model] = errorInEvenLight(reading.Fit.Fitted(), jpegRendering)
	}
	t.Logf("in even light the mean errors are %v", errors)
	if errors["auto"] > errors["gamma-angle"]/2 {
		t.Error("want at most half that of a power law")
	}
}
