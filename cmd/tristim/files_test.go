package main

import (
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/fit"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func TestDemo(t *testing.T) {
	u := newUser(t)
	mentions(t, u.run("demo", "--out", "a/b"), "simulated", "White", "Black", "Contrast", "Gamut", "Expected error",
		"a/b/report.html")
	mentions(t, u.read("a/b/report.html"), "Simulated.", "<svg")
	mentions(t, u.run("inspect", "a/b/profile.icc"), "in an ICC profile")
	mentions(t, u.run("runs", "list"), "no runs")
	orange := colour.RGB{1, 0.6, 0.2}
	got := testenv.Triples(t, u.feed("1 0.6 0.2\n", "apply", "a/b/model.json"))[0]
	white := fixture.Light(t, "lcd")(colour.Grey(1))
	if e := colour.DeltaE2000(colour.XYZ(got).Lab(white.Scale(100/white.Y())),
		fixture.Light(t, "lcd")(orange).Lab(white)); e > 0.2 {
		t.Errorf("the model is off by %.2f ΔE00", e)
	}
	testenv.Run(t, "", "colprof", "-ql", "-as", u.path("a/b/readings"))
	mentions(t, testenv.Run(t, "", "profcheck", "-k", u.path("a/b/readings.ti3"), u.path("a/b/profile.icc")),
		"avg. = 0.0")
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
		for _, entry := range regexp.MustCompile(`(?m)^ +\d+: (\d+)$`).FindAllStringSubmatch(testenv.Run(t, "",
			"iccdump", "-v3", "-t", "vcgt", u.path(profile)), -1) {
			value, _ := strconv.Atoi(entry[1])
			entries = append(entries, value)
		}
		return entries
	}
	theirs := curves("old.icc")
	roundedAlike := func(a, b int) bool { return max(a-b, b-a) <= 1 }
	if u.read("new.json") != u.read("direct.json") || len(theirs) != 3*256 ||
		!slices.EqualFunc(theirs, curves("better.icc"), roundedAlike) {
		t.Error("the model or the video card's curves differ")
	}
}

func TestBadInputIsExplainedAndOverwritesNothing(t *testing.T) {
	u := newUser(t)
	silent := testenv.Terminal(t, func(line io.ReadWriter) { _, _ = io.Copy(io.Discard, line) })
	working := quickKlein(t, quickDisplay())
	u.write("prose.ti3", "Dear all,\nno readings here.\n")
	u.write("few.csv", fixture.Table(t, patterns.Grid(2)[5:]))
	u.write("flat.csv",
		fixture.Table(t, slices.DeleteFunc(patterns.Grid(4), func(c colour.RGB) bool { return c[0] != c[1] })))
	u.write("good.csv", fixture.Table(t, patterns.Grid(3)))
	u.write("cmyk.txt",
		"BEGIN_DATA_FORMAT\nCMYK_C CMYK_M CMYK_Y CMYK_K\nEND_DATA_FORMAT\nBEGIN_DATA\n0 0 0 0\nEND_DATA\n")
	u.write("keep.json", "precious")
	for _, c := range []struct {
		status     int
		args, says string
	}{
		{1, "read --meter klein:no-such-port", "there is no port no-such-port; plug"},
		{1, "read --meter klein:good.csv", "does not work as a serial port"},
		{1, "measure --screen web:127.0.0.1:0 --meter klein:" + silent, "does not answer; check"},
		{1, "measure --screen x11 --meter klein:" + working, "DISPLAY is not set; run"},
		{1, "measure --meter sim --screen sim --out keep.json/x", "--out: cannot create the folder"},
		{1, "measure --meter sim --screen sim --store keep.json", "not a tristim store"},
		{1, "measure --resume", "no unfinished run"},
		{1, "fit prose.ti3 -o keep.json", "prose.ti3: it is not CGATS"},
		{1, "fit few.csv -o keep.json", "too few rows"},
		{1, "fit flat.csv -o keep.json", "coplanar"},
		{1, "fit cmyk.txt -o keep.json", "CMYK"},
		{1, "fit none.ti3 -o keep.json", "no such file"},
		{1, "fit good.csv --model matrix -o keep.json -o v.dcp", "of a display"},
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
		if status != c.status || out != "" || !strings.Contains(complaints, c.says) ||
			u.read("keep.json") != "precious" {
			t.Errorf("%s: status %d\n%s%s", c.args, status, out, complaints)
		}
	}
	mentions(t, u.run("runs", "list"), "no runs")
}

func TestTheCommandsOnFilesFitTogether(t *testing.T) {
	u := newUser(t)
	u.write("in.csv", fixture.Table(t, patterns.Grid(3)))
	var result fit.Result
	u.decode(&result, "fit", "in.csv", "--model", "shaper-matrix", "-o", "m.json", "-o", "v.cube", "--cube-size", "17")
	if result.Rows != 27 || len(result.Files) != 2 {
		t.Errorf("got %+v", result)
	}
	mentions(t, u.read("v.cube"), "LUT_3D_SIZE 17")
	mentions(t, u.run("inspect", "m.json"), "model of a display")
	back := testenv.Triples(t, u.feed(u.feed("0.25 0.5 0.75", "apply", "m.json"), "apply", "--inverse", "m.json"))
	if !testenv.Near(back[0], colour.RGB{0.25, 0.5, 0.75}, 0.003) {
		t.Errorf("came back as %v", back)
	}
	mentions(t, u.run("compare", "in.csv", "--model", "tps,matrix", "--plot", "p.svg"), "Under 1", "tps")
	mentions(t, u.read("p.svg"), "Training colours")
	mentions(t, u.run("runs", "import", "in.csv"), "27 readings as run 1")
	mentions(t, u.run("runs", "list"), "import", "done", "in.csv")
	u.run("runs", "export", "-o", "out.csv")
	if rows := fixture.Dataset(t, u.path("out.csv")).Rows; len(rows) != 27 {
		t.Errorf("exported %d rows", len(rows))
	}
}
