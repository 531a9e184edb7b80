package chart_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tristim/tristim/internal/base/parallel"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns/chart"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 7)) }

// findsAgain reshoots a picture, fails if the chart is found in the wrong place, and says whether it was found.
func findsAgain(t *testing.T, seed int, img chart.Image, name string, corners [4]chart.Point) bool {
	steps := stepsOf(name)
	shot, want := reshoot(seeded(seed), img, corners, math.Hypot(steps[0], steps[1]))
	found, err := chart.Find(t.Context(), shot, builtin(t, name))
	if err != nil {
		t.Logf("%s, seed %d: %v", name, seed, err)
		return false
	}
	if worst := miss(name, found.Corners, want); worst > 0.3 {
		t.Errorf("%s, seed %d: a corner is off by %.2f of the pitch", name, seed, worst)
	}
	return true
}

func TestSeededViewsOfDrawnCharts(t *testing.T) {
	names := chart.Names()
	views := testenv.Thorough(2, 105)
	var found atomic.Int64
	parallel.For(views, func(seed int) {
		name := names[seed%len(names)]
		if img, corners := drawn(seeded(seed), builtin(t, name)); findsAgain(t, seed, img, name, corners) {
			found.Add(1)
		}
	})
	t.Logf("found %d of %d", found.Load(), views)
	if float64(found.Load()) < 0.95*float64(views) {
		t.Error("want at least 95% found")
	}
}

func TestSeededViewsOfRealPhotographs(t *testing.T) {
	each := testenv.Thorough(0, 5)
	found := atomic.Int64{}
	if each == 0 {
		t.Skip("long; set CI=true")
	}
	all := photographs(t)
	for i, p := range all {
		img := p.open(t)
		parallel.For(each, func(k int) {
			if findsAgain(t, 100*i+k, img, p.chart, p.corners) {
				found.Add(1)
			}
		})
	}
	t.Logf("found %d of %d", found.Load(), len(all)*each)
	if float64(found.Load()) < 0.9*float64(len(all)*each) {
		t.Error("want at least 90% found")
	}
}

func TestPicturesWithNoChart(t *testing.T) {
	names := chart.Names()
	parallel.For(testenv.Thorough(3, 210), func(seed int) {
		if found, err := chart.Find(t.Context(), clutter(seeded(seed), 700, 500),
			builtin(t, names[seed%len(names)])); !errors.Is(err, chart.ErrNotFound) {
			t.Errorf("seed %d: found a chart in clutter, with a match of %.2f", seed, found.Match)
		}
	})
	r := seeded(1)
	for _, img := range []*canvas{
		{}, paint(1, 900, func(int, int) [3]float32 { return randomColour(r) }),
		paint(300, 200, func(int, int) [3]float32 { return [3]float32{} }),
		paint(300, 200, func(int, int) [3]float32 { return randomColour(r) }),
		paint(300, 200, func(x, y int) [3]float32 {
			v := float32((x/20 + y/20) % 2)
			return [3]float32{v, v, v}
		}),
	} {
		if _, err := chart.Find(t.Context(), img, builtin(t, "colorchecker24")); !errors.Is(err, chart.ErrNotFound) {
			t.Errorf("a picture of %d×%d gave %v", img.width, img.height, err)
		}
	}
}

func TestPartOfAChartIsRefused(t *testing.T) {
	for _, name := range []string{"colorchecker24", "spydercheckr48", "it8.7/2"}[:testenv.Thorough(1, 3)] {
		layout := builtin(t, name)
		img, corners := drawn(seeded(1), layout)
		cut := paint(int(corners[0][0]+0.7*(corners[1][0]-corners[0][0])), img.height, func(x, y int) [3]float32 {
			return img.pixels[y*img.width+x]
		})
		_, err := chart.Find(t.Context(), cut, layout)
		testenv.WantError(t, err, "outside the picture")

		img.fill((corners[0][0]+corners[1][0])/2, 0, 1100, 1100, [3]float32{0.8, 0.6, 0.5})
		if _, err := chart.Find(t.Context(), img, layout); !errors.Is(err, chart.ErrNotFound) {
			t.Errorf("%s, half covered, gave %v", name, err)
		}
	}
}

func TestAUsersOwnLayout(t *testing.T) {
	r := seeded(3)
	var colours []string
	for range 35 {
		colours = append(colours, fmt.Sprintf("[%d, %d, %d]", 30+r.IntN(55), r.IntN(70)-35, r.IntN(70)-35))
	}
	text := "name = 'ours'\n[[grid]]\nrows = 5\ncolumns = 7\nletters = 'columns'\nlab = [" +
		strings.Join(colours, ", ") + "]\n"
	layout, err := chart.ParseLayout(text)
	testenv.Must(t, err)
	img, corners := drawn(r, layout)
	shot, want := reshoot(r, img, corners, 7)
	found, err := chart.Find(t.Context(), shot, layout)
	testenv.Must(t, err)
	if layout.Patches[8].Name != "B2" || len(layout.Editions) != 1 || distance(found.Corners[2], want[2]) > 2 {
		t.Errorf("patch 9 is %s, and the corners are %.1f, not %.1f", layout.Patches[8].Name, found.Corners, want)
	}
	for text, phrase := range map[string]string{
		"":                                      "needs a grid",
		"[[grid]]\nrows = ":                     "line 2",
		"[[grid]]\nrow = 2":                     "grid.row is unknown",
		"[[grid]]\nrows = 9999\ncolumns = 9999": "at most 5000",
		"[[grid]]\nrows = 2\ncolumns = 2\nsize = [2, 2]":       "size",
		"[[grid]]\nrows = 2\ncolumns = 2\npitch = [nan, 1]":    "pitch",
		"[[grid]]\nrows = 2\ncolumns = 2\nnames = ['a']":       "4 cells, 1 names",
		strings.Repeat("[[grid]]\nrows = 2\ncolumns = 2\n", 2): `named "A1"`,
	} {
		_, err := chart.ParseLayout(text)
		testenv.WantError(t, err, phrase)
	}
}

func TestAChartThatReadsTheSameUpsideDownIsRefused(t *testing.T) {
	layout := builtin(t, "colorchecker24")
	for i := range 12 {
		layout.Patches[23-i].Lab = layout.Patches[i].Lab
	}
	img, _ := drawn(seeded(1), layout)
	_, err := chart.Find(t.Context(), img, layout)
	testenv.WantError(t, err, "two ways")
}

func TestReadingIgnoresDustAndSeesBetweenCodes(t *testing.T) {
	const level, noise = 0.3013, 0.006
	r := seeded(1)
	img := paint(600, 400, func(x, _ int) (rgb [3]float32) {
		for c := range rgb {
			rgb[c] = float32(math.Round(255*(level+noise*r.NormFloat64())) / 255)
		}
		if x%50 < 6 { // scratches over an eighth of each patch
			rgb = [3]float32{1, 1, 1}
		}
		return rgb
	})
	layout := builtin(t, "colorchecker24")
	placed, err := chart.Place(layout, [4]chart.Point{{50, 50}, {550, 50}, {550, 350}, {50, 350}})
	testenv.Must(t, err)
	readings, err := chart.Read(img, placed)
	testenv.Must(t, err)
	for _, got := range readings {
		if !testenv.Near(got.RGB, [3]float64{level, level, level}, 0.0006) || math.Abs(got.Noise[1]/noise-1) > 0.15 ||
			math.Abs(got.Stray-0.14) > 0.03 || math.Abs(got.Clipped-0.125) > 0.02 {
			t.Fatalf("read %+v", got)
		}
	}
	_, err = chart.Place(layout, [4]chart.Point{{50, 50}, {550, 350}, {550, 50}, {50, 350}})
	testenv.WantError(t, err, "in order")
	placed, err = chart.Place(layout, [4]chart.Point{{50, 50}, {650, 50}, {650, 350}, {50, 350}})
	testenv.Must(t, err)
	_, err = chart.Read(img, placed)
	testenv.WantError(t, err, "outside the picture")
}
