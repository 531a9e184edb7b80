package main

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func lcd() func(colour.RGB) colour.XYZ {
	panel := sim.Panels()[0]
	return func(rgb colour.RGB) colour.XYZ { return panel.Emit(rgb, 0) }
}

func table(patches []colour.RGB) string {
	text, emit := "R,G,B,X,Y,Z\n", lcd()
	for _, rgb := range patches {
		xyz := emit(rgb)
		text += fmt.Sprintf("%g,%g,%g,%.5f,%.5f,%.5f\n", rgb[0], rgb[1], rgb[2], xyz[0], xyz[1], xyz[2])
	}
	return text
}

func TestDemo(t *testing.T) {
	u := newUser(t)
	mentions(t, u.run("demo", "--out", "a/b"), "simulated", "White", "Black", "Contrast", "Gamut", "Expected error", "a/b/report.html")
	mentions(t, u.read("a/b/report.html"), "Simulated.", "<svg")
	mentions(t, u.run("inspect", "a/b/profile.icc"), "in an ICC profile")
	mentions(t, u.run("runs", "list"), "no runs")
	orange := colour.RGB{1, 0.6, 0.2}
	got, white := testenv.Triples(t, u.feed("1 0.6 0.2\n", "apply", "a/b/model.json"))[0], lcd()(colour.Grey(1))
	if e := colour.DeltaE2000(colour.XYZ(got).Lab(white.Scale(100/white.Y())), lcd()(orange).Lab(white)); e > 0.2 {
		t.Errorf("the model is off by %.2f ΔE00", e)
	}
	testenv.Run(t, "", "colprof", "-ql", "-as", u.path("a/b/readings"))
	mentions(t, testenv.Run(t, "", "profcheck", "-k", u.path("a/b/readings.ti3"), u.path("a/b/profile.icc")), "avg. = 0.0")
}

func TestFitAndApplyBothWays(t *testing.T) {
	u := newUser(t)
	u.write("in.csv", table(patterns.Grid(5))+"0.4,0.6,0.2,1,90,1\n")
	var outcome fit.Result
	u.decode(&outcome, "fit", "in.csv", "-o", "m.json", "-o", "v.cube", "-o", "r.html", "--cube-size", "17")
	if len(outcome.Outliers) != 1 || outcome.Outliers[0].Line != 127 || outcome.Expected.DeltaE.Mean > 0.2 || len(outcome.Files) != 3 {
		t.Errorf("got %+v", outcome)
	}
	mentions(t, u.read("v.cube"), "LUT_3D_SIZE 17")
	mentions(t, u.read("r.html"), "row 126 (line 127)")
	mentions(t, u.run("inspect", "m.json"), "model of a display")

	xyz := u.feed("\ufeff1 1 1\r\n\n# a comment\n0,25;0,5;0,75\r0.25,0.5,0.75", "apply", "m.json")
	if got := testenv.Triples(t, xyz); len(got) != 3 || !testenv.Near(got[0], lcd()(colour.Grey(1)), 0.2) || got[1] != got[2] {
		t.Errorf("got %v", got)
	}
	if got := testenv.Triples(t, u.feed(xyz, "apply", "--inverse", "m.json")); !testenv.Near(got[1], colour.RGB{0.25, 0.5, 0.75}, 0.003) {
		t.Errorf("came back as %v", got)
	}
}

func TestAnOldProfileIsEnoughToFitAgain(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	original := testenv.Data(t, "displays/crt-viewsonic-a70-57.ti3")
	text, err := os.ReadFile(original)
	testenv.Must(t, err)
	u.write("old.ti3", string(text))
	testenv.Run(t, "", "colprof", "-ql", "-as", u.path("old"))
	u.run("fit", "old.icc", "-o", "better.icc", "-o", "new.json")
	u.run("fit", original, "-o", "direct.json")
	curves := func(profile string) (entries []int) {
		for _, entry := range regexp.MustCompile(`(?m)^ +\d+: (\d+)$`).FindAllStringSubmatch(testenv.Run(t, "", "iccdump", "-v3", "-t", "vcgt", u.path(profile)), -1) {
			value, _ := strconv.Atoi(entry[1])
			entries = append(entries, value)
		}
		return entries
	}
	theirs, roundedAlike := curves("old.icc"), func(a, b int) bool { return max(a-b, b-a) <= 1 }
	if u.read("new.json") != u.read("direct.json") || len(theirs) != 3*256 || !slices.EqualFunc(theirs, curves("better.icc"), roundedAlike) {
		t.Error("the model or the video card's curves differ")
	}
}

func TestTheRealTablesAndACamera(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	ramps, qd := testenv.Data(t, "displays/oled-sony-pvm-2551md-ramps-1024.csv"), testenv.Data(t, "displays/qdoled-msi-mag271qpx-423.csv")
	mentions(t, u.run("fit", ramps, "-o", "m.json"), "only ramps", "shaper-matrix")

	// Twelve rows have a placeholder for RGB. Left in, they are named; --where takes them out.
	var all, filtered fit.Result
	u.decode(&all, "fit", qd, "-o", "m.json")
	u.decode(&filtered, "fit", qd, "-o", "m.json", "--where", "patch_nits=")
	misjudged := slices.ContainsFunc(all.Outliers, func(o fit.Outlier) bool { return !strings.HasPrefix(o.Name, "HDR wire") })
	if len(all.Outliers) < 11 || misjudged || filtered.Rows != 411 || len(filtered.Outliers) > 0 || all.Expected.DeltaE.Mean > 0.35 {
		t.Errorf("got %+v\nand %+v", all, filtered)
	}
	scan := testenv.Data(t, "reference/it8_7_1_kodak_q60e3_scan.ti3")
	mentions(t, u.run("fit", scan, "--any-exposure", "-o", "m.json", "-o", "scan.ti3"), "holds at other exposures")
	testenv.Run(t, "", "colprof", "-ql", "-as", u.path("scan"))
}

func TestCompare(t *testing.T) {
	u := newUser(t)
	u.write("ramps.csv", table(patterns.Ramps(9)))
	mentions(t, u.run("compare", "ramps.csv", "--model", "auto,dlo6"), "Under 1", "auto", "dlo6           not tried: these colours are too alike")
	u.write("grid.csv", table(patterns.Grid(4)))
	var result compareResult
	u.decode(&result, "compare", "grid.csv", "--model", "shaper-matrix,tps,matrix", "--plot", "p.svg")
	rms := func(i int) float64 { return result.Models[i].Errors.DeltaE.RMS }
	if plate := result.Curves[1].WorstRMS; !(rms(0) < rms(1) && rms(1) < rms(2)) || result.Models[0].Errors.Trials != 56 || plate[0] < plate[len(plate)-1] {
		t.Errorf("got %+v", result)
	}
	mentions(t, u.read("p.svg"), "Training colours", "tps")
}

func TestImportedReadingsComeOutAsTheyWentIn(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	path := testenv.Data(t, "displays/lcd-koios-k2721ug-spectral-588.ti3")
	mentions(t, u.run("runs", "import", path), "588 readings as run 1")
	mentions(t, u.run("runs", "list"), "import", "done", "koios")
	u.write("out.ti3", u.run("runs", "export", "1"))
	u.run("runs", "export", "-o", "out.csv")
	var want dataset.Dataset
	u.decode(&want, "inspect", path)
	for _, name := range []string{"out.ti3", "out.csv"} {
		var got dataset.Dataset
		u.decode(&got, "inspect", name)
		scale := want.Rows[0].XYZ.Y() / got.Rows[0].XYZ.Y() // a .ti3 has the mean white at 100
		same := func(a, b dataset.Row) bool {
			return testenv.Near(*a.RGB, *b.RGB, 1e-8) && testenv.Near(a.XYZ.Scale(scale), *b.XYZ, 1e-5) && testenv.Near([3]float64(a.Spectrum.Values[50:]), [3]float64(b.Spectrum.Values[50:]), 1e-6)
		}
		if !slices.EqualFunc(got.Rows, want.Rows, same) {
			t.Errorf("%s differs", name)
		}
	}
	testenv.Run(t, "", "colprof", "-ql", "-as", u.path("out"))
}

func TestPatchListsAndFittingARunAgain(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	var list strings.Builder
	for _, rgb := range patterns.Grid(3)[:26] {
		fmt.Fprintf(&list, "%.0f;%.0f;%.0f\r\n", 255*rgb[0], 255*rgb[1], 255*rgb[2])
	}
	u.write("list.csv", "Red;Green;Blue\r\n"+list.String())
	u.run("measure", "--meter", "sim", "--screen", "sim", "--patches", "list.csv")
	u.checkReadings("tristim-run-1", 27, lcd())
	u.run("runs", "export", "1", "--out", "again")
	if u.read("again/model.json") != u.read("tristim-run-1/model.json") {
		t.Error("the stored readings gave another model")
	}
	u.write("greys.csv", "R,G,B\n0,0,0\n128,128,128\n255,255,255\n")
	u.run("measure", "--meter", "sim", "--screen", "sim", "--patches", "greys.csv", "--out", "greys")
	u.checkReadings("greys", 9, lcd())
	u.run("measure", "--meter", "sim", "--screen", "sim", "--patches", testenv.Data(t, "cgats/targen-three-tables.ti1"), "--out", "ti1")
	u.checkReadings("ti1", 256, lcd())
}

func TestBadInputIsExplainedAndOverwritesNothing(t *testing.T) {
	u := newUser(t)
	silent := testenv.Terminal(t, func(line io.ReadWriter) { _, _ = io.Copy(io.Discard, line) })
	working := quickKlein(t, quickDisplay())
	u.write("prose.ti3", "Dear all,\nno readings here.\n")
	u.write("few.csv", table(patterns.Grid(2)[5:]))
	u.write("flat.csv", table(slices.DeleteFunc(patterns.Grid(4), func(c colour.RGB) bool { return c[0] != c[1] })))
	u.write("good.csv", table(patterns.Grid(3)))
	u.write("cmyk.txt", "BEGIN_DATA_FORMAT\nCMYK_C CMYK_M CMYK_Y CMYK_K\nEND_DATA_FORMAT\nBEGIN_DATA\n0 0 0 0\nEND_DATA\n")
	u.write("keep.json", "precious")
	for _, c := range []struct {
		status     int
		args, says string
	}{
		{1, "read --meter klein:no-such-port", "there is no port no-such-port; plug"},
		{1, "read --meter klein:good.csv", "does not work as a serial port"},
		{1, "measure --screen web:127.0.0.1:0 --meter klein:" + silent, "does not answer; check"},
		{1, "measure --screen x11 --meter klein:" + working, "DISPLAY is not set; run"},
		{1, "measure --meter sim --screen sim --out keep.json/x", "choose another with --out"},
		{1, "measure --meter sim --screen sim --store keep.json", "not a tristim store"},
		{1, "measure --resume", "no unfinished run"},
		{1, "fit prose.ti3 -o keep.json", "prose.ti3: it is not CGATS"},
		{1, "fit few.csv -o keep.json", "too few rows"},
		{1, "fit flat.csv -o keep.json", "coplanar"},
		{1, "fit cmyk.txt -o keep.json", "CMYK"},
		{1, "fit none.ti3 -o keep.json", "no such file"},
		{1, "fit good.csv --device camera --model matrix -o keep.json -o v.cube", "of a camera"},
		{1, "fit good.csv -o keep.json -o no/p.icc", "there is no folder no"},
		{1, "apply keep.json", "not a tristim model"},
		{1, "runs show 7", "7 is not in"},
		{2, "fit good.csv", "-o"},
		{2, "fit good.csv -o x.pdf", ".icc"},
		{2, "fit good.csv -o keep.json --model magic", "tps"},
		{2, "fit good.csv -o keep.json --rgb-range lots", "16-235"},
		{2, "fit --frobnicate", "tristim fit --help"},
		{2, "read", "klein:PORT"},
		{2, "measure --meter sim --screen sim --patches grid:1", "grid:6"},
		{2, "measure --meter sim --screen x11", "see only each other"},
		{2, "measure --meter sim:crt --screen sim", "lcd, oled"},
		{2, "measure --meter sim --screen sim --size 0", "give a size"},
		{2, "mesure", "measure"},
	} {
		status, out, complaints := u.try("", strings.Fields(c.args)...)
		if status != c.status || out != "" || !strings.Contains(complaints, c.says) || u.read("keep.json") != "precious" {
			t.Errorf("%s: status %d\n%s%s", c.args, status, out, complaints)
		}
	}
	mentions(t, u.run("runs", "list"), "no runs")
}
