package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

func (u *user) hub(url string, flags ...string) *served {
	address := testenv.FreeAddress(u.t)
	arguments := append([]string{"hub", "--nats", url, "--listen", address}, flags...)
	return &served{
		testenv.Start(u.t, address, func() *exec.Cmd { return u.command(arguments...) }),
		u, "http://" + address,
	}
}

const everyFewSeconds = "schedule = \"@every 2s\"\n"

func (u *user) station(name, url, schedule string) *served {
	return u.serve(name, fmt.Sprintf("[fleet]\nurl = %q\nstation = %q\n%s%s", url, name, simulatedCheck, schedule))
}

// wantEachRunOnce ends the stations' schedules, and holds the hub's runs against theirs.
func wantEachRunOnce(t *testing.T, hub *served, stations map[string]*served) {
	t.Helper()
	var want []string
	for name, s := range stations {
		s.u.write(name+".toml", strings.Replace(s.u.read(name+".toml"), everyFewSeconds, "", 1))
		s.Signal(syscall.SIGHUP)
		testenv.Eventually(t, name+" is at rest", func() bool {
			job := s.status().Jobs[0]
			return job.Schedule == "" && job.State == "idle"
		})
		for _, r := range s.runs() {
			if r.State == "done" || r.State == "failed" {
				want = append(want, fmt.Sprint(name, "/", r.ID, "/", r.Patches))
			}
		}
	}
	var got []string
	testenv.Eventually(t, "the hub has caught up", func() bool {
		got = nil
		for _, r := range hub.runs() {
			got = append(got, fmt.Sprint(r.Station, "/", r.ID, "/", r.Patches))
		}
		return !slices.ContainsFunc(want, func(run string) bool { return !slices.Contains(got, run) })
	})
	t.Logf("%d runs were made, and the hub has %d", len(want), len(got))
	if len(got) != len(want) || len(want) < 2*len(stations) {
		t.Error("want each run once, and at least two from each station")
	}
}

func TestEveryRunArrivesOnceWhateverIsKilled(t *testing.T) {
	u := newUser(t)
	server, url := testenv.NATS(t, "max_payload: 8192")
	hub := u.hub(url)
	stations := map[string]*served{}
	victims := []*testenv.Process{server, hub.Process}
	for _, name := range []string{"a", "b", "c"} {
		stations[name] = u.station(name, url, everyFewSeconds)
		victims = append(victims, stations[name].Process)
	}
	random := rand.New(rand.NewPCG(1, 0))
	pause := func() { time.Sleep(time.Duration(random.IntN(900)) * time.Millisecond) }
	for range testenv.Thorough(2, 10) {
		for _, i := range random.Perm(len(victims)) {
			victims[i].Kill()
			pause()
			victims[i].Restart()
			pause()
		}
	}
	for _, s := range stations {
		s.await("it has made a few runs", func(r listedRun) bool { return r.ID > 2 })
	}
	wantEachRunOnce(t, hub, stations)
}

func TestAClusterThatLosesANodeLosesNoRun(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	routes := []string{testenv.FreeAddress(t), testenv.FreeAddress(t), testenv.FreeAddress(t)}
	var nodes []*testenv.Process
	var urls []string
	for i, route := range routes {
		node, url := testenv.NATS(t,
			fmt.Sprintf("server_name: n%d\ncluster { name: lab, listen: %q, routes: [\"nats://%s\"] }",
				i, route, strings.Join(routes, `", "nats://`)))
		nodes = append(nodes, node)
		urls = append(urls, url)
	}
	all := strings.Join(urls, ",")
	hub := u.hub(all)
	stations := map[string]*served{"a": u.station("a", all, everyFewSeconds), "b": u.station("b", all, everyFewSeconds)}
	flows := func() {
		before := len(hub.runs())
		testenv.Eventually(t, "runs arrive", func() bool { return len(hub.runs()) > before+2 })
	}
	flows()
	// One of the three leads the stream, and the last stays down.
	for i, node := range nodes {
		if i > 0 {
			nodes[i-1].Restart()
			flows()
		}
		node.Kill()
		flows()
	}
	wantEachRunOnce(t, hub, stations)
}

func TestABrowserSeesTheFleetAndAsksAStationToRun(t *testing.T) {
	u := newUser(t)
	_, url := testenv.NATS(t, "")
	hub, ctx := u.hub(url), browser(t)
	noErrors := watchConsole(ctx, t)
	testenv.Must(t, chromedp.Do(ctx, chromedp.EmulateViewport(900, 700), chromedp.Navigate(hub.url)))
	pageShows(ctx, t, `/No station has been heard from/`)
	u.station("booth-1", url, "")
	u.station("booth-2", url, "")
	pageShows(ctx, t, `/booth-1\s+bench\s+Simulated[^]*booth-2\s+bench\s+Simulated/`)
	script(ctx, t, `document.querySelector('a[href="/stations/booth-2"]').click()`)
	pageShows(ctx, t, `/Ask to run/`)
	script(ctx, t, `document.querySelector('[aria-label="Run check"]').click()`)
	pageShows(ctx, t, `/1 verify/`)
	testenv.Must(t, chromedp.Do(ctx, chromedp.Navigate(hub.url)))
	pageShows(ctx, t, `/booth-2\s+bench\s+Simulated\s+Out of tolerance[^]*booth-1\s+bench\s+Simulated/`)
	script(ctx, t, `document.querySelector('a[href="/stations/booth-2/runs/1"]').click()`)
	pageShows(ctx, t, `/Open the report/`)
	script(ctx, t, `document.getElementById('report').click()`)
	pageShows(ctx, t, `/Display verification[^]*Out of tolerance/`)
	noErrors()
}

func TestAHubBacksUpAlertsOfASilentStationAndRetiresIt(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	// The hub's store has a station that was last heard long ago.
	db, err := store.Open(t.Context(), u.path("hub.db"))
	testenv.Must(t, err)
	testenv.Must(t, state.New(db).Put(t.Context(), map[string]json.RawMessage{
		"hub/station/gone": json.RawMessage(`{"time":"2020-01-01T00:00:00Z","status":{"displays":[],"jobs":[]}}`),
	}))
	testenv.Must(t, db.Close())
	u.write("notify.toml", `[notify]
		command = ["sh", "-c", 'echo "$TRISTIM_EVENT $TRISTIM_STATION" >>told']`)
	u.write("told", "")
	_, url := testenv.NATS(t, "")
	hub := u.hub(url, "--store", "hub.db", "--notify", "notify.toml", "--backup", "copy.db", "--keep", "730d")
	hub.awaitLog("store backed up")
	u.run("runs", "list", "--store", "copy.db")
	testenv.Eventually(t, "the alert comes", func() bool { return u.read("told") == "silent gone\n" })

	ctx := browser(t)
	testenv.Must(t, chromedp.Do(ctx, chromedp.Navigate(hub.url+"/stations/gone")))
	script(ctx, t, `document.querySelector('.retire button').click()`)
	pageShows(ctx, t, `/No station has been heard from/`)
}

func TestAHubRefusesAlertsThatGoNowhere(t *testing.T) {
	u := newUser(t)
	u.write("empty.toml", "")
	u.write("mail.toml", "[notify.mail]\nserver = \"smtp.example.org\"\nfrom = \"me\"\nuser = \"me\"")
	for file, phrases := range map[string][]string{
		"missing.toml": {"--notify", "no such file"},
		"empty.toml":   {"nowhere"},
		"mail.toml":    {"mail.toml:2: notify.mail.server", `invalid address "me"`, "notify.mail.to", "password_file"},
	} {
		_, said := u.wantStatus(2, "hub", "--nats", "nats://127.0.0.1:1", "--notify", file)
		mentions(t, said, phrases...)
	}
}
