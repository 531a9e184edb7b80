package chart_test

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns/chart"
)

// The pictures of ArgyllCMS's manual played no part in developing the finder. The
// corners are model-labelled, from overlays. Over a dozen of the rest show other charts.
func TestThePicturesOfAnotherManual(t *testing.T) {
	paths, _ := filepath.Glob("/usr/share/doc/argyll-doc/*.jpg")
	if paths == nil {
		testenv.Missing(t, "argyll-doc is not installed")
	}
	charts := map[string]photograph{
		"colorchecker.jpg": {
			chart:   "colorchecker24",
			corners: [4]chart.Point{{18, 20}, {181, 20}, {181, 118}, {18, 117}},
		},
		"Passport.jpg": {
			chart:   "colorchecker24-passport",
			corners: [4]chart.Point{{103, 98}, {103, 24}, {147, 24}, {147, 98}},
		},
		"SG.jpg": {
			chart:   "colorchecker-sg",
			corners: [4]chart.Point{{20, 12}, {155, 13}, {155, 106}, {19, 105}},
		},
		"SpyderChecker.jpg": {
			chart:   "spydercheckr48",
			corners: [4]chart.Point{{14, 20}, {148, 19}, {148, 102}, {15, 101}},
		},
		"SpyderChecker24.jpg": {
			chart:   "spydercheckr24",
			corners: [4]chart.Point{{11, 10}, {71, 10}, {71, 111}, {11, 111}},
		},
		"Q60.jpg": {chart: "it8.7/2", corners: [4]chart.Point{{21, 20}, {175, 19}, {176, 100}, {21, 101}}},
	}
	var found, refused int
	for _, path := range paths {
		want, isChart := charts[filepath.Base(path)]
		if !isChart && testenv.Thorough(0, 1) == 0 {
			continue
		}
		data, err := picture.Load(path)
		testenv.Must(t, err)
		img, err := picture.Decode(t.Context(), data, path, picture.Options{})
		if err != nil && !isChart {
			continue // a few are grey
		}
		testenv.Must(t, err)
		if isChart {
			got, err := chart.Find(t.Context(), img, builtin(t, want.chart))
			found++
			if err != nil || miss(want.chart, got.Corners, want.corners) > 0.3 {
				t.Errorf("%s: %v, %+v", path, err, got)
			}
			continue
		}
		for _, name := range chart.Names() {
			got, err := chart.Find(t.Context(), img, builtin(t, name))
			refused++
			if !errors.Is(err, chart.ErrNotFound) {
				t.Errorf("%s has %s at %.0f, with a match of %.2f", path, name, got.Corners, got.Match)
			}
		}
	}
	t.Logf("%d charts, and %d searches for one that is not there", found, refused)
	if found != len(charts) {
		t.Error("some of the charts' pictures are missing")
	}
}
