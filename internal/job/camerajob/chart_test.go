package camerajob_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/apply"
	"github.com/tristim/tristim/internal/base/vec"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/format/picture"
	"github.com/tristim/tristim/internal/job/camerajob"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

func readChart(t *testing.T, picture string, s settings.Chart, outputs camerajob.ChartOutputs) *camerajob.ChartReading {
	t.Helper()
	reading, err := camerajob.ReadChart(t.Context(), []string{picture}, s, outputs, func(string) {})
	testenv.Must(t, err)
	return reading
}

func TestTheKodakScanAgreesWithScanin(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	outputs := camerajob.ChartOutputs{
		Paths:   []string{filepath.Join(folder, "scan.ti3")},
		Overlay: filepath.Join(folder, "seen.png"),
	}
	chart := settings.Chart{Name: "it8.7/1", Reference: testenv.Data(t, "reference/it8_7_1_kodak_q60e3_199608.txt")}
	readChart(t, testenv.Data(t, "charts/it8_kodak_q60e3_scan.png"), chart, outputs)
	ours := map[string]dataset.Row{}
	for _, row := range fixture.Dataset(t, outputs.Paths[0]).Rows {
		ours[dataset.NameKey(row.Name)] = row
	}
	var differences []float64
	for _, theirs := range fixture.Dataset(t, testenv.Data(t, "reference/it8_7_1_kodak_q60e3_scan.ti3")).Rows {
		row := ours[dataset.NameKey(theirs.Name)]
		if row.RGB == nil || !testenv.Near(*row.XYZ, *theirs.XYZ, 1e-4) {
			t.Fatalf("%s is %+v", theirs.Name, row)
		}
		for c, v := range theirs.RGB {
			differences = append(differences, 100*math.Abs(v-row.RGB[c]))
		}
	}
	t.Logf("median %.3f%% of full scale, worst %.2f%%", vec.Median(differences), slices.Max(differences))
	if vec.Median(differences) > 1 || len(ours) != 264 {
		t.Errorf("want 264 patches with a median within 1%%; got %d patches", len(ours))
	}
	if !strings.HasPrefix(testenv.ReadFile(t, outputs.Overlay), "\x89PNG") {
		t.Error("the overlay is not a PNG")
	}
	testenv.Run(t, "", "colprof", "-ql", "-as", filepath.Join(folder, "scan"))
}

func TestARawFileToAProfileAndBack(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	testenv.Program(t, "dcraw_emu")
	dng := testenv.Data(t, "charts/passport_canon_kiss_x4.dng")
	folder := t.TempDir()
	profile := filepath.Join(folder, "p.icc")
	readings := filepath.Join(folder, "r.ti3")
	chart := settings.Chart{Name: "colorchecker24-passport"}
	raw := readChart(t, dng, chart, camerajob.ChartOutputs{Paths: []string{profile, readings}})
	throughProfile := fixture.ProfileError(t, profile, readings)
	heldOut := raw.Fit.Expected.DeltaE.Mean
	t.Logf("%s: %.2f ΔE00 held out, and %.2f through the profile", raw.Fit.Model, heldOut, throughProfile)
	if throughProfile > heldOut || heldOut > 4 {
		t.Error("want the profile within the held-out error, and that within 4")
	}
	developed := filepath.Join(folder, "out.tif")
	testenv.Must(t, apply.Pictures(t.Context(), raw.Fit.Fitted(), []apply.Conversion{{From: dng, To: developed}},
		picture.Options{}, func(note string) { t.Error(note) }))
	toD50 := colour.Bradford(colour.D65(), colour.D50()).Mul(colour.SRGB().Matrix(colour.D65()))
	var mean float64
	for _, p := range readChart(t, developed, chart, camerajob.ChartOutputs{}).Patches {
		got := colour.XYZ(toD50.Apply(colour.RGB{tone.SRGB(p.RGB[0]), tone.SRGB(p.RGB[1]), tone.SRGB(p.RGB[2])}))
		mean += colour.DeltaE2000(got.Lab(colour.D50()), p.XYZ.Lab(colour.D50().Scale(100))) / 24
	}
	if math.Abs(mean-throughProfile) > 0.5 {
		t.Errorf("the picture in sRGB is off by %.2f ΔE00", mean)
	}
}
