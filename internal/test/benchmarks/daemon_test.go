//go:build linux

package benchmarks

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/base/storedb"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

// served is tristim serve or tristim hub, in a process of its own.
type served struct {
	*testenv.Process
	b   *testing.B
	url string
}

func serve(b *testing.B, tristim, folder, configuration string) served {
	address := testenv.FreeAddress(b)
	path := filepath.Join(folder, "t.toml")
	testenv.Must(b,
		os.WriteFile(path, fmt.Appendf(nil, "listen = %q\nstore = \"s.db\"\n%s", address, configuration), 0o600))
	return served{
		testenv.Start(b, address, func() *exec.Cmd { return exec.Command(tristim, "serve", "--config", path) }), b,
		"http://" + address,
	}
}

func (s served) fetch(method, path string) []byte {
	request, _ := http.NewRequest(method, s.url+path, nil)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		s.b.Error(err)
		return nil
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	if response.StatusCode >= 300 {
		s.b.Errorf("%s: %s", path, body)
	}
	return body
}

// megabytes reads a line of the kernel's account of the process: VmRSS now, or VmHWM at most.
func (s served) megabytes(line string) (kB float64) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.ID()))
	testenv.Must(s.b, err)
	_, rest, _ := strings.Cut(string(status), line+":")
	_, err = fmt.Sscan(rest, &kB)
	testenv.Must(s.b, err)
	return kB / 1024
}

func (s served) processorSeconds() (seconds float64) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", s.ID()))
	for _, path := range threads {
		var nanoseconds float64
		text, _ := os.ReadFile(path)
		_, _ = fmt.Sscan(string(text), &nanoseconds)
		seconds += nanoseconds / 1e9
	}
	return seconds
}

// runJob returns how long the run took, by its own record.
func (s served) runJob() float64 {
	count := func() (runs []store.Run) {
		_ = json.Unmarshal(s.fetch("GET", "/api/v1/runs"), &struct{ Runs *[]store.Run }{&runs})
		return runs
	}
	before := len(count())
	s.fetch("POST", "/api/v1/jobs/job/run")
	for ; ; time.Sleep(time.Second) {
		if runs := count(); len(runs) > before && runs[0].State != store.Running {
			if runs[0].State != store.Done {
				s.b.Fatal(runs[0].Message)
			}
			return runs[0].Finished.Sub(runs[0].Started).Seconds()
		}
	}
}

// emulatedBench returns the configuration of an emulated Klein on Xvfb, with a job named job.
func emulatedBench(b *testing.B, tristim, job string) string {
	display := withXvfb(b)
	terminal := testenv.Serve(b, exec.Command(tristim, "simulate", "klein", "--watch", display))
	return fmt.Sprintf("[display.bench]\nscreen = \"x11\"\nmeter = \"klein:%s\"\n[job.job]\ndisplay = \"bench\"\n"+
		"warmup = \"0s\"\nschedule = \"0 3 1 1 *\"\n%s", terminal, job)
}

// BenchmarkIdleDaemon watches a display, before any job and after a calibration that it then keeps installed.
func BenchmarkIdleDaemon(b *testing.B) {
	const watched = time.Minute
	tristim := buildTristim(b)
	s := serve(b, tristim, b.TempDir(), emulatedBench(b, tristim, "kind = \"calibrate\"\npatches = \"grid:4\""))
	for b.Loop() {
		results := map[string]float64{}
		watch := func(when string) {
			s.fetch("GET", "/")
			time.Sleep(20 * time.Second)
			before := s.processorSeconds()
			time.Sleep(watched)
			results["%-of-a-core"+when] = 100 * (s.processorSeconds() - before) / watched.Seconds()
			results["MB"+when] = s.megabytes("VmRSS")
			results["own-MB"+when] = s.megabytes("RssAnon")
		}
		watch("")
		s.runJob()
		watch("-after-a-job")
		metrics(b, results)
	}
}

// verification is a real one of the simulated LCD, with its readings and its report.
func verification(b *testing.B) *store.Archive {
	db, err := store.Open(b.Context(), filepath.Join(b.TempDir(), "s.db"))
	testenv.Must(b, err)
	defer db.Close()
	job := displayjob.Job{Settings: settings.DefaultDisplay()}
	job.Settings.Name = "sim"
	job.Settings.Screen = "sim"
	job.Settings.Calibration.White = "D65"
	job.Settings.Calibration.Tone = "srgb"
	_, err = job.Verify(b.Context(), db)
	testenv.Must(b, err)
	archive, err := db.Archive(b.Context(), 1)
	testenv.Must(b, err)
	archive.Job, archive.Device = "job", "bench"
	return archive
}

// BenchmarkPagesOfAFullStore takes the median of requests that alternate between two daemons.
func BenchmarkPagesOfAFullStore(b *testing.B) {
	tristim := buildTristim(b)
	run := verification(b)
	run.Files = nil
	var daemons []served
	for _, runs := range []int{100, 10_000} {
		folder := b.TempDir()
		db, err := store.Open(b.Context(), filepath.Join(folder, "s.db"))
		testenv.Must(b, err)
		copies := make([]*store.Archive, runs)
		for i := range copies {
			copies[i] = new(*run)
			copies[i].ID = int64(i + 1)
			copies[i].Station = "here"
		}
		// Importing is the quick way to fill a store, and then the runs are made its own.
		testenv.Must(b, db.Import(b.Context(), copies...))
		testenv.Must(b, (*storedb.DB)(db).Exec(b.Context(), `UPDATE runs SET station = '', origin = 0`))
		testenv.Must(b, db.Close())
		daemons = append(daemons, serve(b, tristim, folder,
			"[display.bench]\nscreen = \"sim\"\nmeter = \"sim\"\n[job.job]\nkind = \"verify\"\ndisplay = \"bench\""))
		if page := string(daemons[len(daemons)-1].fetch("GET", "/")); !strings.Contains(page,
			fmt.Sprint("Run ", runs, "<")) {
			b.Fatal(page)
		}
	}
	for b.Loop() {
		results := map[string]float64{}
		for name, path := range map[string]string{
			"front":      "/",
			"runs":       "/runs",
			"api":        "/api/v1/runs",
			"api-of-job": "/api/v1/runs?job=job",
		} {
			var times [2][]float64
			for i := range 400 {
				start := time.Now()
				daemons[i%2].fetch("GET", path)
				times[i%2] = append(times[i%2], 1000*time.Since(start).Seconds())
			}
			few := slices.Sorted(slices.Values(times[0]))[100]
			many := slices.Sorted(slices.Values(times[1]))[100]
			results[name+"-ms"] = many
			results[name+"-ratio"] = many / few
		}
		metrics(b, results)
	}
}

// BenchmarkJobUnderPolling has fifty clients each ask five times a second, in turn for the page, the runs and
// the metrics.
func BenchmarkJobUnderPolling(b *testing.B) {
	tristim := buildTristim(b)
	s := serve(b, tristim, b.TempDir(), emulatedBench(b, tristim, "kind = \"measure\"\npatches = \"grid:5\""))
	for b.Loop() {
		alone := s.runJob()
		ctx, stop := context.WithCancel(b.Context())
		var clients sync.WaitGroup
		for client := range 50 {
			clients.Go(func() {
				time.Sleep(time.Duration(client) * 4 * time.Millisecond)
				for i, tick := client, time.Tick(time.Second/5); ctx.Err() == nil; i++ {
					s.fetch("GET", []string{"/", "/api/v1/runs", "/metrics"}[i%3])
					<-tick
				}
			})
		}
		polled := s.runJob()
		stop()
		clients.Wait()
		alone = (alone + s.runJob()) / 2
		metrics(b, map[string]float64{"alone-s": alone, "polled-s": polled, "%-slower": 100 * (polled/alone - 1)})
	}
}
