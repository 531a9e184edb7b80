package main

import (
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/internal/test/testenv"
)

func (u *user) table(path string) *dataset.Dataset {
	u.t.Helper()
	d, err := dataset.Read(path, dataset.Options{})
	testenv.Must(u.t, err)
	return d
}

func (u *user) copyIn(from, name string) {
	data, err := os.ReadFile(from)
	testenv.Must(u.t, err)
	u.write(name, string(data))
}

// throughProfile is the mean ΔE00 between a chart's reference and its RGB as Little CMS converts it.
func (u *user) throughProfile(profile, readings string) (mean float64) {
	d := u.table(u.path(readings))
	var rgb []colour.RGB
	for _, row := range d.Rows {
		rgb = append(rgb, *row.RGB)
	}
	toD50 := colour.Bradford(d.White, colour.D50())
	for i, lab := range testenv.Triples(u.t, testenv.Run(u.t, testenv.Lines(rgb, 255), "transicc", "-n", "-t1", "-i", u.path(profile), "-o", "*Lab")) {
		mean += colour.DeltaE2000(lab, colour.XYZ(toD50.Apply(*d.Rows[i].XYZ)).Lab(colour.D50())) / float64(len(rgb))
	}
	return mean
}

// newPatientUser is for tests that take too long to run every time.
func newPatientUser(t *testing.T) *user {
	t.Helper()
	if testenv.Thorough(0, 1) == 0 {
		t.Skip("long; set CI=true")
	}
	return newUser(t)
}

func TestCameraDemo(t *testing.T) {
	u := newUser(t)
	mentions(t, u.run("demo", "camera", "--out", "d"), "simulated", "4 dark, 4 flat", "Matrix to XYZ", "Expected error")
	files, err := os.ReadDir(u.path("d"))
	if testenv.Must(t, err); fmt.Sprint(files) != "[- model.json - profile.icc - readings.ti3 - report.html]" {
		t.Errorf("the demo leaves %v", files)
	}
	mentions(t, u.read("d/report.html"), "Simulated.", "after-2014", "data:image/jpeg", "side by side")
	if e := u.throughProfile("d/profile.icc", "d/readings.ti3"); e > 1.2 {
		t.Errorf("the profile is off by %.2f ΔE00", e)
	}
}

func TestCaptureInUnevenLightAndFittingItAgain(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	surfaces := testenv.Data(t, "spectra/colorchecker24_ohta.csv")
	var first, again fit.Result
	u.decode(&first, "capture", "--camera", "sim:uneven", "--chart", "colorchecker24", "--reference", surfaces, "--illuminant", "F11", "--frames", "1", "--out", "a")
	u.decode(&again, "runs", "export", "--out", "b")
	if first.Model != "angle" || !first.Capture.Uneven || *first.Matrix != *again.Matrix || u.read("a/model.json") != u.read("b/model.json") {
		t.Errorf("got %+v\nand %+v", first, again)
	}
	mentions(t, strings.Join(first.Notes, ""), "Funt and Bastani")
	mentions(t, u.run("runs", "list"), "capture", "sim:uneven of colorchecker24")

	// The matrix must serve in even light, on surfaces that it has never seen.
	light, _ := spectral.Illuminant("F11")
	flat := spectral.Spectrum{First: 380, Last: 780, Values: []float64{1, 1}}
	see := func(s spectral.Spectrum) colour.XYZ {
		return first.Matrix.ToXYZ.Apply(sim.Sensitivities().Respond(s, light))
	}
	var mean float64
	others := u.table(testenv.Data(t, "spectra/colorchecker_dc_240.csv")).Rows
	for _, row := range others {
		mean += colour.DeltaE2000(see(*row.Spectrum).Scale(100/see(flat).Y()).Lab(flat.Reflected(light)), row.Spectrum.Reflected(light).Lab(flat.Reflected(light))) / float64(len(others))
	}
	if t.Logf("mean %.2f ΔE00", mean); mean > 1.5 {
		t.Fail()
	}
}

func TestTheBoothsLightIsMeasured(t *testing.T) {
	u := newPatientUser(t)
	mentions(t, u.run("capture", "--camera", "sim", "--chart", "spydercheckr24", "--meter", "sim", "--frames", "1", "--exposure", "1/80", "--model", "de-matrix", "--out", "a"), "the nearest to what", "Absolute 125")
	if got, want := u.table(u.path("a/readings.ti3")).White.Chromaticity(), lcd()(colour.Grey(1)).Chromaticity(); math.Hypot(got.X-want.X, got.Y-want.Y) > 0.002 {
		t.Errorf("the light is at %.4f, not %.4f", got, want)
	}
}

func TestTheKodakScanAgreesWithScanin(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	u.run("chart", testenv.Data(t, "charts/it8_kodak_q60e3_scan.png"), "--chart", "it8.7/1", "--reference", testenv.Data(t, "reference/it8_7_1_kodak_q60e3_199608.txt"), "-o", "scan.ti3", "--overlay", "seen.png")
	ours := map[string]dataset.Row{}
	for _, row := range u.table(u.path("scan.ti3")).Rows {
		ours[dataset.NameKey(row.Name)] = row
	}
	var differences []float64
	for _, theirs := range u.table(testenv.Data(t, "reference/it8_7_1_kodak_q60e3_scan.ti3")).Rows {
		row := ours[dataset.NameKey(theirs.Name)]
		if row.RGB == nil || !testenv.Near(*row.XYZ, *theirs.XYZ, 1e-4) {
			t.Fatalf("%s is %+v", theirs.Name, row)
		}
		for c, v := range theirs.RGB {
			differences = append(differences, 100*math.Abs(v-row.RGB[c]))
		}
	}
	slices.Sort(differences)
	if t.Logf("median %.3f%% of full scale, worst %.2f%%", differences[len(differences)/2], slices.Max(differences)); differences[len(differences)/2] > 1 || len(ours) != 264 {
		t.Fail()
	}
	mentions(t, u.read("seen.png")[:4], "PNG")
	testenv.Run(t, "", "colprof", "-ql", "-as", u.path("scan"))
}

func TestARawFileToAProfileAndBack(t *testing.T) {
	u := newPatientUser(t)
	testenv.Program(t, "dcraw_emu")
	dng := testenv.Data(t, "charts/passport_canon_kiss_x4.dng")
	var raw, developed fit.ChartReading
	u.decode(&raw, "chart", dng, "--chart", "colorchecker24-passport", "-o", "p.icc", "-o", "m.json", "-o", "r.ti3")
	e := u.throughProfile("p.icc", "r.ti3")
	if t.Logf("%s: %.2f ΔE00 held out, and %.2f through the profile", raw.Fit.Model, raw.Fit.Expected.DeltaE.Mean, e); e > raw.Fit.Expected.DeltaE.Mean || raw.Fit.Expected.DeltaE.Mean > 4 {
		t.Fail()
	}
	u.run("apply", "m.json", "--image", dng, "-o", "out.tif")
	u.decode(&developed, "chart", "out.tif", "--chart", "colorchecker24-passport")
	var mean float64
	for _, p := range developed.Patches {
		got := colour.Bradford(colour.D65(), colour.D50()).Apply(colour.SRGB().Matrix(colour.D65()).Apply(colour.RGB{tone.SRGB(p.RGB[0]), tone.SRGB(p.RGB[1]), tone.SRGB(p.RGB[2])}))
		mean += colour.DeltaE2000(colour.XYZ(got).Lab(colour.D50()), p.XYZ.Lab(colour.D50().Scale(100))) / 24
	}
	if math.Abs(mean-e) > 0.5 {
		t.Errorf("the picture in sRGB is off by %.2f ΔE00", mean)
	}
}

func TestAFolderWithABayerFrameAndAUselessPicture(t *testing.T) {
	u := newPatientUser(t)
	testenv.Must(t, os.Mkdir(u.path("in"), 0o700))
	u.copyIn(testenv.Data(t, "charts/cc24_bayer16_bggr.png"), "in/a.png")
	u.write("in/b.png", u.read("in/a.png")[:5000])
	u.write("few.txt", "dark skin\nA2\nb01\nblue\nC2\nC3\nwhite\n")
	mentions(t, u.run("capture", "--camera", "folder:in", "--chart", "colorchecker24", "--black-level", "2560", "--select", "few.txt", "--out", "a"), "Bayer BGGR", "from 7 rows", "on 17 held-out")
	var run station.StoredRun
	u.decode(&run, "runs", "show")
	if len(run.Shots) != 2 || !strings.Contains(run.Shots[0].Rejected, "cut short") || run.Shots[1].SHA256 != fmt.Sprintf("%x", sha256.Sum256([]byte(u.read("in/a.png")))) || run.Patches != 24 {
		t.Errorf("the store has %+v", run.Shots)
	}
}

func TestSensitivitiesPredictionAndSelection(t *testing.T) {
	u := newPatientUser(t)
	surfaces := testenv.Data(t, "spectra/colorchecker_sg_140_xrite_pre2014.csv")
	shoot := func(light, out string) (o fit.Result) {
		u.decode(&o, "capture", "--camera", "sim", "--chart", "colorchecker-sg", "--reference", surfaces, "--illuminant", light, "--dark", "ask", "--flat", "ask", "--frames", "1", "--model", "de-matrix", "--out", out)
		return o
	}
	shoot("D65", "day")
	u.run("sensitivities", "--reflectances", surfaces, "--illuminant", "D65", "--responses", "day/readings.ti3", "-o", "curves.csv", "--plot", "curves.svg")
	mentions(t, u.read("curves.csv"), "wavelength_nm,R,G,B\n380,")
	mentions(t, u.read("curves.svg"), "Wavelength")
	var predicted fit.SensitivityResult
	u.decode(&predicted, "sensitivities", "--reflectances", surfaces, "--curves", "curves.csv", "--predict", "A")
	got, want := predicted.Predictions[0].Matrix, shoot("A", "night").Matrix
	if t.Logf("predicted %.3f, captured %.3f", got.ToSRGB, want.ToSRGB); !testenv.Near(got.Balance, want.Balance, 0.03) || !slices.EqualFunc(got.ToSRGB[:], want.ToSRGB[:], func(a, b [3]float64) bool { return testenv.Near(a, b, 0.03) }) {
		t.Errorf("the balance is %.3f, not %.3f", got.Balance, want.Balance)
	}

	u.write("six.txt", u.run("select", surfaces, "-n", "6", "--method", "condition"))
	var six fit.Result
	if u.decode(&six, "fit", "day/readings.ti3", "--select", "six.txt", "-o", "six.html"); six.Rows != 6 || six.Expected.Trials != 134 || six.Expected.DeltaE.Mean > 2 {
		t.Errorf("got %+v, with %+v", six, six.Expected)
	}
}

func TestBadInputForCameras(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	u.copyIn(testenv.Data(t, "charts/passport_strobe_oblique.png"), "cc.png")
	u.copyIn(testenv.Data(t, "spectra/indigo_spydercheckr_48.csv"), "spyder.csv")
	u.write("cut.png", u.read("cc.png")[:90000])
	u.write("grey.ppm", "P6 64 64 255\n"+strings.Repeat("a", 3*64*64))
	u.write("three.csv", "R,G,B\n1,2,3\n4,5,6\n7,8,9\n")
	u.write("bare.toml", "[[grid]]\nrows = 4\ncolumns = 6\n")
	u.write("keep.json", "precious")
	const read = "chart cc.png -o keep.json --chart colorchecker24 "
	for _, c := range []struct {
		status     int
		args, says string
	}{
		{1, "chart grey.ppm --chart colorchecker24", "no grid of patches"},
		{1, "chart cc.png --chart colorchecker-sg", "not found"},
		{1, "chart cut.png --chart colorchecker24", "cut.png: the PNG is cut short"},
		{1, "chart none.png --chart colorchecker24", "no such file"},
		{1, read + "--reference spyder.csv", "describes another chart"},
		{1, read + "--dark grey.ppm", "same settings"},
		{1, read + "--model de-matrix --corners 0,0,900,0,900,300,0,300", "outside the picture"},
		{1, read + "--corners 393,200,177,192,187,120,390,128", "check"}, // upside down
		{1, "capture --camera v4l2:no-such-node --chart colorchecker24", "camera"},
		{1, "capture --camera folder:none --chart colorchecker24", "cannot read the folder"},
		{1, "sensitivities --reflectances spyder.csv --illuminant A --responses three.csv", "3 responses"},
		{1, "select spyder.csv -n 49", "there are 48"},
		{1, "select three.csv -n 2", "give the reflectances"},
		{2, "chart cc.png --chart macbeth", "colorchecker-sg"},
		{2, "chart cc.png --chart bare.toml", "no colours"},
		{2, "chart cc.png --chart it8.7/2 -o keep.json", "--reference"},
		{2, read + "--reference 2015", "before-2014"},
		{2, read + "--corners 1,2,3", "eight numbers"},
		{2, read + "--illuminant candle", "F1 to F12"},
		{2, "capture --chart colorchecker24", "v4l2:"},
		{2, "capture --camera gphoto2 --chart colorchecker24 --dark ask", "a person"},
		{2, "capture --camera sim --chart colorchecker24 --exposure 1/0", "--exposure"},
		{2, "select spyder.csv -n 3 --method best", "conical"},
	} {
		status, out, complaints := u.try("", strings.Fields(c.args)...)
		if status != c.status || out != "" || !strings.Contains(complaints, c.says) || u.read("keep.json") != "precious" {
			t.Errorf("%s: status %d\n%s%s", c.args, status, out, complaints)
		}
	}
	mentions(t, u.run("runs", "list"), "no runs")
}
