package benchmarks

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/testenv"
)

// display is a real display's distinct colours, split for training and testing.
// A fixed quarter is held back, never a corner of the cube. The corners come
// first among the rest, so any prefix of those is a training set.
type display struct {
	name        string
	train, test []calib.Sample
	white       colour.XYZ
}

func realDisplays(tb testing.TB) (displays []display) {
	tb.Helper()
	entries, err := os.ReadDir(testenv.Data(tb, "displays"))
	testenv.Must(tb, err)
	for _, entry := range entries {
		if kind := filepath.Ext(entry.Name()); kind == ".ti3" || kind == ".txt" {
			samples := readings(tb, "displays/"+entry.Name()).Samples()
			displays = append(displays, split(strings.TrimSuffix(entry.Name(), kind), inEightBits(samples)))
		}
	}
	television, err := dataset.ReadReadings(testenv.Data(tb, "../field/woled-lg-c2-video-range-63.csv"),
		dataset.Options{RGBRange: [2]float64{64, 940}})
	testenv.Must(tb, err)
	return append(displays,
		split("projector-canon-119", readings(tb, "../field/projector-canon-119.csv").Samples()),
		split("woled-lg-c2-video-range-63", television.Samples()))
}

// inEightBits rounds RGB to the codes that the display was sent, so that no program gains from guessing that.
func inEightBits(samples []calib.Sample) []calib.Sample {
	for i := range samples {
		for c, v := range samples[i].RGB {
			samples[i].RGB[c] = math.Floor(255*v+0.5) / 255
		}
	}
	return samples
}

func readings(tb testing.TB, name string) *dataset.Dataset {
	tb.Helper()
	d, err := dataset.ReadReadings(testenv.Data(tb, name), dataset.Options{})
	testenv.Must(tb, err)
	return d
}

func split(name string, samples []calib.Sample) display {
	repeats := map[colour.RGB][]colour.XYZ{}
	for _, s := range samples {
		for c, v := range s.RGB {
			s.RGB[c], _ = strconv.ParseFloat(strconv.FormatFloat(v, 'f', 6, 64), 64)
		}
		repeats[s.RGB] = append(repeats[s.RGB], s.XYZ)
	}
	// A profile is scaled to its white, so a white that is far from the others is left out.
	whites := repeats[colour.Grey(1)]
	slices.SortFunc(whites, func(a, b colour.XYZ) int { return cmp.Compare(a.Y(), b.Y()) })
	middle := whites[(len(whites)-1)/2].Y()
	repeats[colour.Grey(1)] = slices.DeleteFunc(whites, func(w colour.XYZ) bool {
		return math.Abs(w.Y()/middle-1) >= 0.03
	})
	mean := func(rgb colour.RGB) (sum colour.XYZ) {
		for _, xyz := range repeats[rgb] {
			sum = sum.Add(xyz.Scale(1 / float64(len(repeats[rgb]))))
		}
		return sum
	}
	scale := 100 / mean(colour.Grey(1)).Y()
	var corners, rest []calib.Sample
	for rgb := range repeats {
		s := calib.Sample{RGB: rgb, XYZ: mean(rgb).Scale(scale)}
		if slices.ContainsFunc(rgb[:], func(v float64) bool { return v != 0 && v != 1 }) {
			rest = append(rest, s)
		} else {
			corners = append(corners, s)
		}
	}
	slices.SortFunc(corners, func(a, b calib.Sample) int { return slices.Compare(a.RGB[:], b.RGB[:]) })
	slices.SortFunc(rest, func(a, b calib.Sample) int { return bytes.Compare(lot(a.RGB), lot(b.RGB)) })
	held := len(repeats) / 4
	return display{name, append(corners, rest[held:]...), rest[:held], mean(colour.Grey(1)).Scale(scale)}
}

// lot orders colours by the hash of text such as "(0.5, 0.0, 1.0)". The recorded
// ArgyllCMS figures were measured on this order.
func lot(rgb colour.RGB) []byte {
	var numbers []string
	for _, v := range rgb {
		text := strconv.FormatFloat(v, 'g', -1, 64)
		if v == math.Trunc(v) {
			text += ".0"
		}
		numbers = append(numbers, text)
	}
	sum := sha256.Sum256([]byte("(" + strings.Join(numbers, ", ") + ")"))
	return sum[:]
}

// heldBackError is the mean ΔE00 of predictions for the test colours.
func (d display) heldBackError(predict func(i int) colour.XYZ) (mean float64) {
	for i, s := range d.test {
		mean += colour.DeltaE2000(predict(i).Lab(d.white), s.XYZ.Lab(d.white)) / float64(len(d.test))
	}
	return mean
}

func (d display) errorOf(model *calib.Model) float64 {
	return d.heldBackError(func(i int) colour.XYZ { return model.XYZ(d.test[i].RGB) })
}

// errorOfProfile has ArgyllCMS read a profile.
func (d display) errorOfProfile(tb testing.TB, path string) float64 {
	tb.Helper()
	var queries []colour.RGB
	for _, s := range d.test {
		queries = append(queries, s.RGB)
	}
	got := testenv.Triples(tb, testenv.Run(tb, testenv.Lines(queries, 1), "xicclu", "-v0", "-ff", "-ia", "-px", path))
	return d.heldBackError(func(i int) colour.XYZ { return colour.XYZ(got[i]).Scale(100) })
}

func writeTI3(tb testing.TB, path string, samples []calib.Sample) {
	tb.Helper()
	d := &dataset.Dataset{Device: calib.Display}
	for _, s := range samples {
		d.Rows = append(d.Rows, dataset.Row{RGB: &s.RGB, XYZ: &s.XYZ})
	}
	var text bytes.Buffer
	testenv.Must(tb, d.WriteTI3(&text))
	testenv.Must(tb, os.WriteFile(path, text.Bytes(), 0o600))
}
