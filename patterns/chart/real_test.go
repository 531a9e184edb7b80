package chart_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"image/jpeg"
	"image/png"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns/chart"
)

type photograph struct {
	file, chart string
	corners     [4]chart.Point
}

func photographs(t *testing.T) (all []photograph) {
	file, err := os.Open(testenv.Data(t, "charts/truth.csv"))
	testenv.Must(t, err)
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	testenv.Must(t, err)
	for _, row := range rows[1:] {
		p := photograph{file: row[0], chart: row[1]}
		for i := range 8 {
			p.corners[i/2][i%2], err = strconv.ParseFloat(row[2+i], 64)
			testenv.Must(t, err)
		}
		all = append(all, p)
	}
	return all
}

func (p photograph) open(t *testing.T) *picture.Picture {
	t.Helper()
	options := picture.Options{}
	switch p.file {
	case "cc24_bayer16_bggr.png":
		options.Bayer = "BGGR"
	case "passport_canon_kiss_x4.dng":
		testenv.Program(t, "dcraw_emu")
	}
	data, err := picture.Load(testenv.Data(t, "charts/"+p.file))
	testenv.Must(t, err)
	img, err := picture.Decode(t.Context(), data, p.file, options)
	testenv.Must(t, err)
	return img
}

func builtin(t *testing.T, name string) *chart.Layout {
	t.Helper()
	layout, ok := chart.Builtin(name)
	if !ok {
		t.Fatal("no chart", name)
	}
	return layout
}

func distance(p, q chart.Point) float64 { return math.Hypot(p[0]-q[0], p[1]-q[1]) }

// stepsOf returns how many pitches lie between a chart's corners, across and down.
func stepsOf(name string) [2]float64 {
	return map[string][2]float64{
		"colorchecker24": {5, 3}, "colorchecker24-passport": {5, 3}, "colorchecker-sg": {13, 9},
		"spydercheckr24": {3, 5}, "spydercheckr48": {8.3, 5}, "it8.7/1": {21, 11}, "it8.7/2": {21, 11},
	}[name]
}

// miss is the worst corner's error, as a share of the least pitch along any side.
func miss(name string, got, want [4]chart.Point) (worst float64) {
	steps := stepsOf(name)
	pitch := math.Inf(1)
	for k := range want {
		pitch = min(pitch, distance(want[k], want[(k+1)%4])/steps[k%2])
		worst = max(worst, distance(got[k], want[k]))
	}
	return worst / pitch
}

func TestRealPhotographs(t *testing.T) {
	for _, p := range photographs(t) {
		t.Run(p.file, func(t *testing.T) {
			t.Parallel()
			if testenv.Thorough(0, 1) == 0 && strings.Contains(p.file, "outdoor") {
				t.Skip("24 megapixels; set CI=true")
			}
			found, err := chart.Find(t.Context(), p.open(t), builtin(t, p.chart))
			testenv.Must(t, err)
			worst := miss(p.chart, found.Corners, p.corners)
			t.Logf("match %.3f, worst corner %.3f of the pitch", found.Match, worst)
			if worst > 0.3 || found.Mirrored() {
				t.Errorf("corners %.1f, want %v", found.Corners, p.corners)
			}
		})
	}
}

func TestNoChartIsTakenForAnother(t *testing.T) {
	family := map[string]string{"colorchecker24-passport": "colorchecker24", "it8.7/2": "it8.7/1"}
	for _, p := range photographs(t) {
		if testenv.Thorough(0, 1) == 0 && p.file != "passport_strobe_oblique.png" {
			continue
		}
		t.Run(p.file, func(t *testing.T) {
			t.Parallel()
			img := p.open(t)
			for _, name := range chart.Names() {
				// The SpyderCheckr 24 is the right half of the 48.
				if family[name] != "" || name == p.chart || name == family[p.chart] ||
					name == "spydercheckr24" && p.chart == "spydercheckr48" {
					continue
				}
				found, err := chart.Find(t.Context(), img, builtin(t, name))
				t.Logf("%s: %v", name, err)
				if !errors.Is(err, chart.ErrNotFound) {
					t.Errorf("found %s at %.0f, with a match of %.2f", name, found.Corners, found.Match)
				}
			}
		})
	}
}

// A JPEG's blocks make a lattice of their own, and an IT8 has no lines between its patches to set it right.
func TestACompressedScanIsFoundRightlyOrRefused(t *testing.T) {
	all := photographs(t)
	p := all[slices.IndexFunc(all, func(p photograph) bool { return p.chart == "it8.7/1" })]
	file, err := os.Open(testenv.Data(t, "charts/"+p.file))
	testenv.Must(t, err)
	defer file.Close()
	scan, err := png.Decode(file)
	testenv.Must(t, err)
	for quality := 50; quality >= 5; quality -= testenv.Thorough(50, 3) {
		var data bytes.Buffer
		testenv.Must(t, jpeg.Encode(&data, scan, &jpeg.Options{Quality: quality}))
		img, err := picture.Decode(t.Context(), data.Bytes(), "scan.jpg", picture.Options{})
		testenv.Must(t, err)
		if found, err := chart.Find(t.Context(), img, builtin(t, p.chart)); err != nil && quality == 50 ||
			err == nil && miss(p.chart, found.Corners, p.corners) > 0.3 {
			t.Errorf("at quality %d: %v, %+v", quality, err, found)
		}
	}
}
