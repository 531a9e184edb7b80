//go:build linux

package benchmarks

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/daemon/fleet"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

// BenchmarkHub fills a real server with simulated stations' heartbeats and 50
// verifications each, and then times a hub that starts with an empty store.
func BenchmarkHub(b *testing.B) {
	tristim := buildTristim(b)
	run := verification(b)
	for b.Loop() {
		results := map[string]float64{}
		for _, stations := range []int{100, 1000} {
			server, url := testenv.NATS(b, "")
			address := testenv.FreeAddress(b)
			path := filepath.Join(b.TempDir(), "hub.db")
			hub := served{testenv.Start(b, address, func() *exec.Cmd {
				return exec.Command(tristim, "hub", "--nats", url, "--listen", address, "--store", path)
			}), b, "http://" + address}
			conn, err := nats.Connect(url)
			testenv.Must(b, err)
			js, err := jetstream.New(conn)
			testenv.Must(b, err)
			testenv.Eventually(b, "the hub has made its streams", func() bool {
				_, err := js.Stream(b.Context(), "TRISTIM_REQUESTS")
				return err == nil
			})
			hub.Kill()
			status := api.Status{
				Displays: []api.Display{{Name: "bench", Kind: "display", Last: new(api.PointOf(run.Run))}},
				Jobs:     []api.Job{{Name: "job", Device: "bench"}},
			}
			for i := range 50 * stations {
				name := fmt.Sprint("station-", i%stations)
				run.ID = int64(1 + i/stations)
				testenv.Must(b, fleet.SendRun(b.Context(), js, name, run))
				if i < stations {
					_, err := fleet.SendStatus(b.Context(), js, name, status)
					testenv.Must(b, err)
				}
			}
			conn.Close()

			db, err := store.Open(b.Context(), path)
			testenv.Must(b, err)
			start := time.Now()
			hub.Restart()
			for _, err = db.Run(b.Context(), int64(50*stations)); err != nil; _, err = db.Run(b.Context(),
				int64(50*stations)) {
				time.Sleep(100 * time.Millisecond)
			}
			at := fmt.Sprint("@", stations)
			results["runs/s"+at] = float64(50*stations) / time.Since(start).Seconds()
			results["processor-s"+at] = hub.processorSeconds()
			start = time.Now()
			hub.fetch("GET", "/")
			results["page-ms"+at] = 1000 * time.Since(start).Seconds()
			hub.fetch("GET", "/metrics")
			results["MB"+at] = hub.megabytes("VmHWM")
			testenv.Must(b, db.Close())
			hub.Kill()
			server.Kill()
		}
		results["times-the-work"] = results["processor-s@1000"] / results["processor-s@100"]
		metrics(b, results)
	}
}
