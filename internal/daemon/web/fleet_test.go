package web

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"html"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

func (*fixed) Retire(context.Context, string) error { return nil }

func (b *bench) wantText(path string, phrases ...string) {
	b.t.Helper()
	text := b.ask("GET", path).Body.String()
	for _, phrase := range phrases {
		if absent, negated := strings.CutPrefix(phrase, "not: "); strings.Contains(text, absent) == negated {
			b.t.Errorf("%s: want %s, in:\n%s", path, phrase, text)
		}
	}
}

func TestOnlyASoundRealDisplayCountsAsInOrder(t *testing.T) {
	b := newBench(t)
	for _, c := range []struct {
		display      api.Display
		station      api.Station
		page, metric string
		green        bool
	}{
		{api.Display{}, api.Station{}, "In tolerance", `display_in_tolerance{display="d",station="s"} 1`, true},
		{api.Display{Source: "sim"}, api.Station{}, "Simulated", `display_simulated{display="d",station="s"} 1`, false},
		{
			api.Display{Last: &api.Point{Simulated: true}}, api.Station{},
			"Simulated", `display_simulated{display="d",station="s"} 1`, false,
		},
		{
			api.Display{Overridden: "night light"}, api.Station{},
			"Calibration overridden", `display_overridden{display="d",station="s"} 1`, false,
		},
		{
			api.Display{Last: &api.Point{Warnings: []measure.Warning{{Text: "it dims"}}}}, api.Station{},
			"Warning", `display_warnings{display="d",station="s"} 1`, true,
		},
		{
			api.Display{}, api.Station{
				Problem:  "a full disk",
				Problems: []api.Problem{{Kind: "backup", Message: "a full disk"}},
			},
			"full disk", `station_problem_kind{kind="backup",station="s"} 1`, true,
		},
	} {
		d := c.display
		d.Station = "s"
		d.Name = "d"
		d.Kind = "display"
		d.InTolerance = new(true)
		c.station.Name = "s"
		b.controller.status = &api.Status{Displays: []api.Display{d.Qualified()}, Stations: []api.Station{c.station}}
		inOrder := map[bool]string{true: "1", false: "0"}[c.page == "In tolerance"]
		negation := map[bool]string{false: "not: "}[c.green]
		b.wantText("/", c.page, "in order</dt><dd>"+inOrder, negation+"In tolerance")
		b.wantText("/stations/s", c.page, negation+"In tolerance")
		b.wantText("/metrics", c.metric, negation+"display_in_tolerance{")
	}
}

func TestASimulatedRunIsMarkedEvenIfItFailed(t *testing.T) {
	b := newBench(t)
	archive, err := b.db.Archive(t.Context(), 1)
	testenv.Must(t, err)
	archive.Station = "other"
	archive.State = store.Failed
	archive.Summary = nil
	testenv.Must(t, b.db.Import(t.Context(), archive))
	b.wantText("/runs?station=other", "Failed", "Simulated")
	b.wantText("/api/v1/runs?station=other", `"simulated":true`)
	rows, err := csv.NewReader(b.ask("GET", "/api/v1/audit.csv?station=other").Body).ReadAll()
	testenv.Must(t, err)
	if rows[0][8] != "simulated" || rows[1][8] != "true" {
		t.Errorf("%q", rows)
	}
	if got := b.ask("GET", "/stations/other"); got.Header().Get("Location") != "/runs?station=other" {
		t.Errorf("a retired station's page gives %d", got.Code)
	}
}

func TestRunsThatShareAnIDEachHaveAPageWithTheirWarnings(t *testing.T) {
	b := newBench(t)
	for i, warning := range []string{"first machine", "second machine"} {
		archive, err := b.db.Archive(t.Context(), 1)
		testenv.Must(t, err)
		archive.Station = "cloned"
		archive.Started = archive.Started.Add(time.Duration(i))
		archive.Finished = archive.Finished.Add(time.Duration(i))
		archive.Summary = json.RawMessage(`{"warnings":[{"kind":"x","text":"the ` + warning + `"}]}`)
		archive.Files = map[string][]byte{"report.html": []byte(warning)}
		testenv.Must(t, b.db.Import(t.Context(), archive))
	}
	links := func(path, pattern string) (found []string) {
		page := b.ask("GET", path).Body.String()
		for _, match := range regexp.MustCompile(`href="([^"]*`+pattern+`[^"]*)"`).FindAllStringSubmatch(page, -1) {
			found = append(found, html.UnescapeString(match[1]))
		}
		return found
	}
	pages := links("/runs?station=cloned", "/runs/1")
	for i, warning := range []string{"second machine", "first machine"} {
		b.wantText(pages[i], "The "+warning)
		b.wantText(links(pages[i], "report.html")[0], warning)
	}
	b.wantText("/api/v1/stations/cloned/runs/1?finished=yesterday", "finished must be")
}
