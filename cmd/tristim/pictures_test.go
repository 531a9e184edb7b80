package main

import (
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/analysis/grade"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

// shootAndFit leaves a.dng, a picture of a ColorChecker, and its model in camera.json.
func (u *user) shootAndFit() {
	testenv.Program(u.t, "dcraw_emu")
	camera := fixture.Cameras(u.t, "cameras_jiang_camspec.csv")[0]
	surfaces := fixture.Surfaces(u.t, "colorchecker24_babelcolor_avg.csv")
	u.copyIn(camera.DNG(u.t, "a.dng", surfaces, spectral.D50()), "a.dng")
	u.run("chart", "a.dng", "--chart", "colorchecker24", "--reference", "before-2014", "-o", "camera.json")
}

func TestABatchKeepsEXIFAndPassesThroughItsEmbeddedProfile(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	u.shootAndFit()
	u.write("broken.dng", u.read("a.dng")[:2000])
	u.write("b.dng", u.read("a.dng"))
	// It is to be shown on its side, and has a place.
	testenv.Run(t, "", "exiftool", "-q", "-m", "-overwrite_original", "-n", "-Orientation=6", "-GPSLatitude=51.5",
		"-Artist=Zoë", u.path("b.dng"))
	for _, format := range []string{"tif", "png", "jpg"} {
		_, complaints := u.wantStatus(1, "apply", "camera.json", "a.dng", "broken.dng", "b.dng", "--out", "new",
			"--format", format)
		mentions(t, complaints, "broken.dng", "2 of 3 pictures")
		tags := testenv.Run(t, "", "exiftool", "-s3", "-n", "-Make", "-ISO", "-ExposureTime", "-GPSLatitude", "-Artist",
			"-ProfileDescription", "-Orientation", "-ImageWidth", u.path("new/b."+format))
		if tags != "Simulated\n200\n0.02\n51.5\nZoë\nsRGB\n288\n" {
			t.Errorf("the %s has the tags %q", format, tags)
		}
		var judged struct{ Verdict grade.Verdict }
		u.decode(&judged, "chart", "new/b."+format, "--chart", "colorchecker24", "--reference", "before-2014",
			"--tolerance", "fadgi-4")
		if notes := strings.Join(judged.Verdict.Notes, ""); strings.Contains(notes, "no embedded profile") {
			t.Error(notes)
		}
	}
	u.refused(2, "apply camera.json new/a.tif new/b.tif --out new", "would be lost")
	u.refused(2, "apply camera.json new/a.tif new/a.png --out other", "both be written")
	u.refused(2, "apply camera.json a.dng b.dng -o one.tif", "--out")
	u.refused(1, "chart a.dng --chart colorchecker24 --tolerance fadgi-1", "raw converter")
}

func TestTheDaemonChecksABoothAndChartsItsDrift(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	u.shootAndFit()
	u.run("apply", "camera.json", "a.dng", "--out", "shots")
	s := u.serve("t", `[booth.copy]
camera = "folder:shots"
chart = "colorchecker24"
reference = "before-2014"
illuminant = "D55"
[job.check]
kind = "verify"
booth = "copy"
tolerance = "FADGI-4"`)
	check := func(run int64, want bool) {
		s.request("POST", "/api/v1/jobs/check/run", nil)
		s.await("the check is done", func(r listedRun) bool { return r.ID == run && r.State == "done" })
		testenv.Eventually(t, "the booth has its verdict", func() bool {
			booth := s.status().Displays[0]
			return booth.Last != nil && booth.Last.Run == run && booth.InTolerance != nil && *booth.InTolerance == want
		})
	}
	check(1, true)
	testenv.Must(t, os.Remove(u.path("shots/a.tif")))
	u.run("apply", "camera.json", "a.dng", "--out", "shots", "--black-level", "900")
	check(2, false)
	for path, phrases := range map[string][]string{
		"/displays/copy":                   {"Out of tolerance", "<svg", "a picture that was out"},
		"/runs/2":                          {"FADGI 4 stars", "90th percentile"},
		"/api/v1/runs/2/files/report.html": {"FADGI 4 stars", "no certification"},
	} {
		response, err := http.Get(s.url + path)
		testenv.Must(t, err)
		page, err := io.ReadAll(response.Body)
		testenv.Must(t, err)
		testenv.Must(t, response.Body.Close())
		mentions(t, string(page), phrases...)
	}
	said, _ := u.wantStatus(3, "run", "check", "--config", "t.toml")
	mentions(t, said, "Tone, worst grey", "FAIL")
	u.wantStatus(3, "chart", "shots/a.tif", "--chart", "colorchecker24", "--tolerance", "fadgi-4", "-o", "report.html")
	u.write("bad.toml", strings.Replace(u.read("t.toml"), "FADGI-4", "general", 1))
	u.refused(2, "check --config bad.toml", "tolerance", "iso19264-a")
}
