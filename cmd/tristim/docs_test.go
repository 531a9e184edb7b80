package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/tristim/tristim/internal/test/testenv"
)

func manual(t *testing.T) map[string]string {
	paths, err := filepath.Glob("../../docs/*.md")
	testenv.Must(t, err)
	pages := map[string]string{}
	for _, path := range append(paths, "../../README.md") {
		text, err := os.ReadFile(path)
		testenv.Must(t, err)
		pages[path] = string(text)
	}
	return pages
}

func blocks(page, language string) (found []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		found = append(found, match[1])
	}
	return found
}

func TestEveryLinkInTheManualLeadsSomewhere(t *testing.T) {
	pages := manual(t)
	for path, page := range pages {
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(page, -1) {
			target := path
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(path), link[1])
			}
			var anchors []string
			for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(pages[target], -1) {
				anchors = append(anchors,
					strings.ReplaceAll(regexp.MustCompile(`[^a-z0-9 -]`).ReplaceAllString(strings.ToLower(heading[1]),
						""), " ", "-"))
			}
			if _, err := os.Stat(target); err != nil || link[2] != "" && !slices.Contains(anchors, link[2]) {
				t.Errorf("%s: %s leads nowhere", path, link[0])
			}
		}
	}
}

func TestTheManualsConfigurationsHaveNoErrors(t *testing.T) {
	u, pages := newUser(t), manual(t)
	for _, text := range slices.Concat(blocks(pages["../../docs/scheduling.md"], "toml"),
		blocks(pages["../../docs/fleet.md"], "toml"), blocks(pages["../../docs/checking-a-booth.md"], "toml")) {
		u.write("t.toml", text)
		u.run("check", "--config", "t.toml")
	}
	sample, err := filepath.Abs("../../packaging/tristim.toml")
	testenv.Must(t, err)
	u.run("check", "--config", sample)
}

// standIns swaps the manual's hardware and hosts for what a test has.
var standIns = [][2]string{
	{`go run \./cmd/tristim`, "tristim"},
	{`--meter \S+`, "--meter sim"},
	{`tristim (measure|calibrate|verify|adjust|correction)`, "$0 --screen sim"},
	{`--screen \S+`, "--screen sim"},
	{`--camera \S+`, "--camera sim"},
	{`--reference jeti:\S+`, "--reference sim:lcd:jeti"},
	{`tristim adjust`, "$0 --count 1"},
	{`://[\w.]+:4222`, "://127.0.0.1:1"},
	{` --listen \S+`, ""},
}

// These are run by .ci/installed or are the benchmarks, or are another program's.
var notOurs = regexp.MustCompile(
	`^(\w+=\S+ )?(go (test|install)|packaging/deb|sudo apt|systemctl|nats-server|ffmpeg)\b`)

func TestTheManualsCommandsRun(t *testing.T) {
	testenv.Slow(t)
	for path, page := range manual(t) {
		lines := slices.DeleteFunc(strings.Split(strings.Join(blocks(page, "sh"), ""), "\n"), func(line string) bool {
			return line == "" || notOurs.MatchString(line)
		})
		if len(lines) == 0 {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			d := newUser(t).sitAtDesk()
			d.provideTheManualsFiles()
			for _, line := range lines {
				for _, swap := range standIns {
					line = regexp.MustCompile(swap[0]).ReplaceAllString(line, swap[1])
				}
				if !strings.HasPrefix(line, "tristim hub") {
					d.tool("sh", "-c", line)
					continue
				}
				address := testenv.FreeAddress(t)
				hub := testenv.Start(t, address, func() *exec.Cmd {
					return d.command(append(strings.Fields(line)[1:], "--listen", address)...)
				})
				hub.Signal(syscall.SIGTERM)
				testenv.Must(t, hub.Wait())
			}
		})
	}
}

func (d *desk) provideTheManualsFiles() {
	link := func(name, target string) { testenv.Must(d.t, os.Symlink(target, d.path(name))) }
	testenv.Must(d.t, os.Mkdir(d.path("bin"), 0o700))
	link("bin/tristim", d.command().Path)
	d.env = append(d.env, "PATH="+d.path("bin")+":"+os.Getenv("PATH"))
	for name, data := range map[string]string{
		"readings.ti3":        "displays/crt-viewsonic-a70-57.ti3",
		"old.ti3":             "displays/crt-viewsonic-a70-57.ti3",
		"photo.dng":           "charts/passport_canon_kiss_x4.dng",
		"sg.csv":              "spectra/colorchecker_sg_140_xrite_pre2014.csv",
		"twelve-measured.txt": "spectra/colorchecker_sg_140_xrite_pre2014.csv",
	} {
		link(name, testenv.Data(d.t, data))
	}
	d.write("token", "0123456789abcdef")
	d.write("hub-password", "secret")
	d.run("fit", "old.ti3", "-o", "old.icc", "--icc-matrix")
	for range 2 {
		d.run("runs", "import", "old.ti3")
	}
	d.run("runs", "export", "-o", "readings.csv")
}
