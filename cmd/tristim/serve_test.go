package main

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/test/testenv"
)

// served is a running tristim serve or tristim hub.
type served struct {
	*testenv.Process
	u   *user
	url string
}

// serve writes a configuration, with a port of its own, and starts the daemon.
func (u *user) serve(name, configuration string) *served {
	address := testenv.FreeAddress(u.t)
	u.write(name+".toml", fmt.Sprintf("listen = %q\nstore = %q\n%s", address, name+".db", configuration))
	return &served{
		testenv.Start(u.t, address, func() *exec.Cmd { return u.command("serve", "--config", name+".toml") }), u,
		"http://" + address,
	}
}

func (s *served) request(method, path string, into any) int {
	s.u.t.Helper()
	request, err := http.NewRequestWithContext(s.u.t.Context(), method, s.url+path, nil)
	testenv.Must(s.u.t, err)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	testenv.Must(s.u.t, err)
	defer response.Body.Close()
	if into != nil {
		testenv.Must(s.u.t, json.NewDecoder(response.Body).Decode(into))
	}
	return response.StatusCode
}

type listedRun struct {
	ID                  int64
	Station, Job, State string
	Patches             int
}

func (s *served) runs() []listedRun {
	var list struct{ Runs []listedRun }
	s.request("GET", "/api/v1/runs?limit=1000", &list)
	return list.Runs
}

func (s *served) status() (status api.Status) {
	s.request("GET", "/api/v1/status", &status)
	return status
}

func (s *served) await(what string, holds func(latest listedRun) bool) {
	s.u.t.Helper()
	testenv.Eventually(s.u.t, what, func() bool {
		runs := s.runs()
		return len(runs) > 0 && holds(runs[0])
	})
}

func (s *served) awaitLog(phrase string) {
	s.u.t.Helper()
	testenv.Eventually(s.u.t, "the log says "+phrase, func() bool { return strings.Contains(s.Log(), phrase) })
}

func (d *desk) configured(job string) string {
	return fmt.Sprintf("[display.bench]\nscreen = \"x11\"\nmeter = %q\n[job.nightly]\nkind = \"measure\"\n"+
		"display = \"bench\"\nwarmup = \"0s\"\n%s", d.meter, job)
}

func TestAScheduledRunWaitsGivesWayAndReachesDone(t *testing.T) {
	d := newUser(t).sitAtDesk()
	s := d.serve("t", d.configured("patches = \"grid:3\"\nschedule = \"@every 2s\"\nidle = \"3s\""))
	s.await("the run has begun", func(r listedRun) bool { return r.Patches > 2 })
	d.tool("xdotool", "mousemove", "5", "5")
	s.awaitLog("user came back")
	testenv.Eventually(t, "run 1 is done", func() bool {
		runs := s.runs()
		return runs[len(runs)-1] == listedRun{1, "", "nightly", "done", 27}
	})
	if strings.Count(s.Log(), "user came back") != 1 ||
		s.request("GET", "/api/v1/runs/1/files/profile.icc", nil) != 200 {
		t.Error("it took its own patches for the user, or kept no profile")
	}
}

func TestABrowserStartsAJobWatchesItAndOpensItsReport(t *testing.T) {
	testenv.Slow(t)
	d := newUser(t).sitAtDesk()
	s := d.serve("t", d.configured(`patches = "grid:3"`))
	ctx := browser(t)
	noErrors := watchConsole(ctx, t)
	testenv.Must(t, chromedp.Do(ctx, chromedp.EmulateViewport(900, 700), chromedp.Navigate(s.url)))
	script(ctx, t, `document.querySelector('[aria-label="Run nightly"]').focus()`)
	testenv.Must(t, chromedp.Do(ctx, chromedp.KeyEvent("\r")))
	pageShows(ctx, t, `/Measuring: \d+ of 27, \d+s left/`)
	pageHolds(ctx, t,
		`document.querySelector('.patch[aria-label^="Patch"]') && document.activeElement.ariaLabel == 'Cancel nightly'`)
	pageShows(ctx, t, `/Run 1, measure/`)
	script(ctx, t, `document.querySelector('a[href="/runs/1"]').click()`)
	pageShows(ctx, t, `/Open the report/`)
	script(ctx, t, `document.getElementById('report').click()`)
	pageShows(ctx, t, `/Display characterisation[^]*Tone curves/`)
	noErrors()
}

func TestTheDaemonPutsALostCalibrationBack(t *testing.T) {
	d := newUser(t).sitAtDesk()
	d.plugIn(1)
	d.writeProfile("p.icc", 0.8, false)
	d.run("install", "p.icc", "--store", "t.db")
	d.plugIn(2)
	d.tool("xrandr", "--output", "screen", "--brightness", "1")
	s := d.serve("t", "")
	for i, upset := range []func(){
		func() { d.plugIn(1) },
		func() {
			d.tool("xrandr", "--output", "screen", "--brightness", "1")
			d.tool("xprop", "-root", "-remove", "_ICC_PROFILE")
		},
	} {
		upset()
		testenv.Eventually(t, "it is put back", func() bool {
			return strings.Count(s.Log(), "calibration put back") > i
		})
		d.wantTop(0.8)
		if string(d.loaded().Profile) != d.read("p.icc") {
			t.Error("the profile is not back")
		}
	}
}

const simulatedCheck = "[display.bench]\nscreen = \"sim\"\nmeter = \"sim\"\nwhite = \"D50\"\n[job.check]\n" +
	"kind = \"verify\"\ndisplay = \"bench\"\nwarmup = \"0s\"\n"

func TestReloadingNotifyingAndStoppingAsSystemdExpects(t *testing.T) {
	u := newUser(t)
	socket, err := net.ListenPacket("unixgram", fmt.Sprint("@tristim-test-", os.Getpid()))
	testenv.Must(t, err)
	defer socket.Close()
	var told sync.Map
	go func() {
		for message := make([]byte, 100); ; {
			n, _, err := socket.ReadFrom(message)
			if err != nil {
				return
			}
			told.Store(string(message[:n]), true)
		}
	}()
	var mended atomic.Bool
	hook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var notice struct{ Event string }
		_ = json.NewDecoder(r.Body).Decode(&notice)
		told.Store(notice.Event, true)
		if !mended.Load() {
			w.WriteHeader(http.StatusBadGateway)
		}
	}))
	defer hook.Close()
	await := func(word string) {
		testenv.Eventually(t, word, func() bool {
			_, ok := told.Load(word)
			return ok
		})
	}
	u.env = append(u.env, "NOTIFY_SOCKET="+socket.LocalAddr().String(), "WATCHDOG_USEC=300000")
	s := u.serve("t", "backup = \"copy.db\"\n[notify]\nwebhook = \""+hook.URL+"/hunter2\"\n"+simulatedCheck)
	await("READY=1")
	told.Delete("WATCHDOG=1")
	await("WATCHDOG=1")
	_, said := u.wantStatus(1, "serve", "--config", "t.toml")
	mentions(t, said, "another tristim is serving")

	good := u.read("t.toml")
	u.write("t.toml", good+"idel = \"1m\"")
	s.Signal(syscall.SIGHUP)
	testenv.Eventually(t, "the page complains", func() bool {
		return strings.Contains(s.status().Problem, `did you mean "idle"?`)
	})
	if s.request("POST", "/api/v1/jobs/check/run", nil) != 202 ||
		s.request("POST", "/api/v1/jobs/other/run", nil) != 404 {
		t.Error("the old configuration is not in force")
	}
	await("out_of_tolerance")
	s.awaitLog("cannot notify")
	testenv.Eventually(t, "both problems show", func() bool { return len(s.status().Problems) == 2 })
	mended.Store(true)
	u.write("t.toml", strings.Replace(good, "job.check", "job.other", 1))
	s.Signal(syscall.SIGHUP)
	testenv.Eventually(t, "the new job is there", func() bool {
		status := s.status()
		return status.Problem == "" && status.Jobs[0].Name == "other"
	})

	mentions(t, u.run("runs", "list", "--store", "copy.db"), "no runs yet")
	u.run("backup", "copy.db", "--store", "t.db")
	mentions(t, u.run("runs", "list", "--store", "copy.db"), "verify")
	s.Signal(syscall.SIGTERM)
	testenv.Must(t, s.Wait())
	await("STOPPING=1")
	if strings.Contains(s.Log(), "hunter2") {
		t.Error("the webhook's URL is in the log")
	}
}

func TestSystemdAcceptsTheUnit(t *testing.T) {
	u := newUser(t)
	unit, err := os.ReadFile("../../packaging/tristim.service")
	testenv.Must(t, err)
	u.write("tristim.service", strings.ReplaceAll(string(unit), "/usr/bin/tristim", u.command().Path))
	verify := exec.Command(testenv.Program(t, "systemd-analyze"), "--user", "--man=no", "verify",
		u.path("tristim.service"))
	verify.Env = append(os.Environ(), "XDG_RUNTIME_DIR="+u.folder)
	if said, err := verify.CombinedOutput(); err != nil || strings.Contains(string(said), "tristim.service") {
		t.Errorf("%v\n%s", err, said)
	}
}

func TestServingWithATokenOverTLS(t *testing.T) {
	u := newUser(t)
	certificate, key := testenv.Certificate(t)
	u.write("token", "0123456789abcdef\n")
	s := u.serve("t", fmt.Sprintf("token_file = \"token\"\ntls_cert = %q\ntls_key = %q\n", certificate, key))
	pem, err := os.ReadFile(certificate)
	testenv.Must(t, err)
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(pem)
	client := http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}}}
	for user, want := range map[string]int{"": 401, "me:0123456789abcdef@": 200} {
		response, err := client.Get(strings.Replace(s.url, "http://", "https://"+user, 1) + "/metrics")
		testenv.Must(t, err)
		_, _ = io.Copy(io.Discard, response.Body)
		_ = response.Body.Close()
		if response.StatusCode != want {
			t.Errorf("as %q: %d", user, response.StatusCode)
		}
	}
}

func TestInitCheckAndRun(t *testing.T) {
	testenv.Program(t, "sh") // the sample command needs it
	u := newUser(t)
	u.env = append(u.env, "XDG_CONFIG_HOME="+u.folder)
	_, said := u.wantStatus(2, "check")
	mentions(t, said, "tristim init")
	u.run("init")
	u.wantStatus(1, "init")
	mentions(t, u.run("check"), "no errors", "verify main, next on", "03:00")
	// Whatever it suggests in a comment must be right too.
	path := filepath.Join("tristim", "tristim.toml")
	var uncommented strings.Builder
	for line := range strings.Lines(u.read(path)) {
		if strings.Contains(line, " = ") && !strings.Contains(line, "correction") &&
			!strings.Contains(line, "password") || strings.HasPrefix(line, "# [") {
			line = strings.TrimPrefix(line, "# ")
		}
		uncommented.WriteString(line)
	}
	u.write("all.toml", uncommented.String())
	u.run("check", "--config", "all.toml")

	u.write("bad.toml", "[display.a]\nscreen = \"x12\"\nmeter = \"eye\"\nwhite = \"0.9,0.9\"\nsize = 0\n[job.j]\n"+
		"kind = \"measure\"\ndisplay = \"a\"\npatches = \"grid:1\"\n")
	_, said = u.wantStatus(2, "check", "--config", "bad.toml")
	mentions(t, said, "bad.toml:2: display.a.screen", "bad.toml:3: display.a.meter", "unknown meter",
		"bad.toml:4: display.a.white", "bad.toml:5: display.a.size", "bad.toml:9: job.j.patches")

	u.write("sim.toml", simulatedCheck)
	out, _ := u.wantStatus(3, "run", "check", "--config", "sim.toml")
	mentions(t, out, "White point")
	if u.lastRun().Job != "check" {
		t.Error("the run does not have its job's name")
	}
	u.wantStatus(2, "run", "other", "--config", "sim.toml")
}

func TestACaptureRunsAsAJob(t *testing.T) {
	testenv.Slow(t)
	s := newUser(t).
		serve("t", "[booth.b]\ncamera = \"sim\"\nchart = \"colorchecker24\"\nilluminant = \"D65\"\n"+
			"model = \"de-matrix\"\n[job.j]\nkind = \"capture\"\nbooth = \"b\"")
	s.request("POST", "/api/v1/jobs/j/run", nil)
	s.await("it has finished", func(r listedRun) bool { return r.State != "running" })
	if s.runs()[0] != (listedRun{1, "", "j", "done", 24}) ||
		s.request("GET", "/api/v1/runs/1/files/report.html", nil) != 200 ||
		s.request("GET", "/displays/b", nil) != 200 {
		t.Error(s.runs())
	}
}
