package fit_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/format/stimuli"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/patterns"
)

// spoilt returns the simulated LCD's readings, each as the function changes it.
func spoilt(t *testing.T, patches []colour.RGB, spoil func(i int, rgb colour.RGB, rows []dataset.Row) colour.XYZ,
) *dataset.Dataset {
	d := readings(t, fixture.Table(t, patches))
	sound := slices.Clone(d.Rows)
	for i, row := range sound {
		d.Rows[i].XYZ = new(spoil(i, *row.RGB, sound))
	}
	return d
}

func warning(result *fit.Result, kind measure.WarningKind) (texts string) {
	for _, w := range result.Warnings {
		if w.Kind == kind {
			texts += w.Text + "\n"
		}
	}
	return texts
}

func staleRows(result *fit.Result) (rows []int) {
	for _, outlier := range result.Outliers {
		if outlier.Stale {
			rows = append(rows, outlier.Row)
		}
	}
	return rows
}

func TestReadingsThatCannotDescribeADisplay(t *testing.T) {
	t.Parallel()
	scaledWhere := func(by float64, where func(colour.RGB) bool) func(int, colour.RGB, []dataset.Row) colour.XYZ {
		return func(i int, rgb colour.RGB, rows []dataset.Row) colour.XYZ {
			if where(rgb) {
				return rows[i].XYZ.Scale(by)
			}
			return *rows[i].XYZ
		}
	}
	shuffled := spoilt(t, patterns.Grid(4), func(i int, _ colour.RGB, rows []dataset.Row) colour.XYZ {
		return *rows[63-(63-i)*(63-i+1)/2%64].XYZ
	})
	for name, c := range map[string]struct {
		readings *dataset.Dataset
		method   string
		want     []string
	}{
		"the brightness drops for a while": {
			spoilt(t, patterns.Ramps(17), scaledWhere(0.4, func(rgb colour.RGB) bool {
				return slices.Max(rgb[:]) > 0.55 && slices.Max(rgb[:]) < 0.85
			})), "auto", []string{"greys do not rise", "(line ", "brightness probably changed"},
		},
		"white is dimmed": {
			spoilt(t, patterns.Grid(4), scaledWhere(0.6, func(rgb colour.RGB) bool { return rgb == colour.Grey(1) })),
			"tps", []string{"white is not the lightest", "row 64 (line 65)", "dims its brightest"},
		},
		"the meter slips at green": {
			spoilt(t, patterns.Grid(5), scaledWhere(0.1, func(rgb colour.RGB) bool {
				return rgb == colour.RGB{0, 1, 0}
			})),
			"auto", []string{"green primary was left out", "RGB 0.000 1.000 0.000"},
		},
		"the columns are of different patches": {shuffled, "auto", []string{"do not follow the signals", "(line "}},
		"the model folds over":                 {shuffled, "tps", []string{"the inverse does not return"}},
	} {
		result, err := fit.Fit(t.Context(), c.readings, "test", calib.Options{Method: c.method})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		base := filepath.Join(t.TempDir(), "display")
		for _, extension := range []string{".icc", ".json", ".cube"} {
			err = result.Write([]string{base + ".html", base + extension}, fit.Formats{})
			if written, _ := os.ReadDir(filepath.Dir(base)); !errors.Is(err, fit.ErrNotADisplay) || len(written) > 0 {
				t.Fatalf("%s: wrote %v, with the error %v", name, written, err)
			}
		}
		testenv.WantError(t, err, c.want...)
		result.Force = true
		testenv.Must(t, result.Write([]string{base + ".json"}, fit.Formats{}))
	}
}

func TestStaleRowsAreNamedAndLeftOut(t *testing.T) {
	t.Parallel()
	// The display freezes at the start of each ramp but the first. The meter goes on, with its noise.
	var patches []colour.RGB
	for _, full := range []colour.XYZ{{1, 1, 1}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}} {
		for step := range 18 {
			patches = append(patches, colour.RGB(full.Scale(float64(step)/17)))
		}
	}
	d := spoilt(t, patches, func(i int, _ colour.RGB, rows []dataset.Row) colour.XYZ {
		if i >= 18 && i%18 < 3 {
			return rows[i-i%18-1].XYZ.Scale(1 + 0.002*math.Sin(float64(i)))
		}
		return *rows[i].XYZ
	})
	for _, method := range []string{"auto", "shaper-matrix"} {
		result := mustFit(t, d, calib.Options{Method: method})
		if !slices.Equal(staleRows(result), []int{19, 20, 21, 37, 38, 39, 55, 56, 57}) || result.Check() != nil ||
			!strings.Contains(warning(result, fit.StaleReadings), "19-21, 37-39, 55-57") ||
			result.Expected.DeltaE.Mean > 1 {
			t.Errorf("%s: %v, %v, %+v", method, result.Outliers, result.Warnings, result.Expected)
		}
	}
}

func TestClippingIsReportedAndNotAGamma(t *testing.T) {
	t.Parallel()
	light := fixture.Light(t, "lcd")
	d := spoilt(t, patterns.Ramps(21), func(_ int, rgb colour.RGB, _ []dataset.Row) colour.XYZ {
		return light(colour.RGB(colour.XYZ(rgb).Scale(1 / 0.8)))
	})
	result := mustFit(t, d, calib.Options{})
	if f := result.Figures; f.Gamma != 0 || math.Abs(f.ClipsFrom-0.8) > 0.03 || staleRows(result) != nil ||
		result.Check() != nil || warning(result, measure.ClippedWhite) == "" {
		t.Errorf("got %+v, %v and %v", f, result.Outliers, result.Warnings)
	}
}

func TestFaultyFilesFromTheField(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]error{
		"ColorChecker": stimuli.ErrComputed, "Primaries": stimuli.ErrUnmeasured,
	} {
		options := dataset.Options{RGBRange: [2]float64{0, 1100}}
		if _, err := dataset.Read(testenv.Data(t, "../field/hcfr."+name+"Sheet.csv"), options); !errors.Is(err, want) {
			t.Errorf("HCFR's %s sheet: %v", name, err)
		}
	}
	testenv.Slow(t)
	field := func(name string) *fit.Result {
		return mustFit(t, fixture.Dataset(t, testenv.Data(t, "../field/"+name)), calib.Options{})
	}
	testenv.WantError(t, field("phone-brightness-jumps-1024.csv").Check(), "greys do not rise", "row 716", "row 720")

	wall := field("led-wall-stale-readings-1024.csv")
	if !strings.Contains(warning(wall, fit.StaleReadings), "(24 in all): 1-6, 257-262, 513-518, 769-774.") ||
		wall.Check() != nil || wall.Expected.DeltaE.Max > 1 {
		t.Errorf("got %v and %+v", wall.Warnings, wall.Expected)
	}
	if f := field("pq-clipping-synthetic.csv").Figures; f.Gamma != 0 || math.Abs(f.ClipsFrom-0.76) > 0.02 {
		t.Errorf("got %+v", f)
	}
}

func TestEveryRealDisplayGetsItsProfile(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	paths, _ := filepath.Glob(filepath.Join(testenv.Data(t, "displays"), "*-*"))
	if len(paths) < 12 {
		t.Fatalf("found only %v", paths)
	}
	for _, name := range []string{"projector-canon-119", "macbook-pro-16-119", "woled-lg-c2-video-range-63"} {
		paths = append(paths, testenv.Data(t, "../field/"+name+".csv"))
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var options dataset.Options
			if strings.Contains(path, "video-range") {
				options.RGBRange = [2]float64{64, 940}
			}
			d, err := dataset.ReadReadings(path, options)
			testenv.Must(t, err)
			result := mustFit(t, d, calib.Options{})
			t.Log(len(result.Outliers), "outliers;", result.Warnings)
			formats := fit.Formats{Profile: calib.ProfileOptions{MatrixOnly: true}} // which is quick to make
			testenv.Must(t, result.Write([]string{filepath.Join(t.TempDir(), "display.icc")}, formats))
			// This one has twelve HDR rows whose RGB is only a placeholder.
			if strings.Contains(path, "mag271qpx") {
				if len(result.Outliers) != 12 || result.Figures.Gamma == 0 {
					t.Errorf("its gamma is %v, with the outliers %v", result.Figures.Gamma, result.Outliers)
				}
				return
			}
			// One of them does clip, and wanders about its ceiling.
			if clips := strings.Contains(path, "white-boost"); (result.Warnings != nil) != clips ||
				(result.Figures.Gamma == 0) != clips {
				t.Errorf("its gamma is %v, with the warnings %v", result.Figures.Gamma, result.Warnings)
			}
		})
	}
}
