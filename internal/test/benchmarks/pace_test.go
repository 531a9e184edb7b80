//go:build linux

package benchmarks

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

// withXvfb gives the programs that follow an X server with a linear video LUT, and no D-Bus.
func withXvfb(b *testing.B) string {
	display := testenv.Xvfb(b, "640x480x24")
	folder := b.TempDir()
	b.Setenv("DISPLAY", display)
	for _, bus := range []string{"DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"} {
		b.Setenv(bus, "unix:path="+filepath.Join(folder, "no-bus"))
	}
	testenv.Run(b, "", "xrandr", "--output", "screen", "--gamma", "1:1:1", "--brightness", "1")
	return display
}

// BenchmarkPaceAgainstDispread times each whole command. tristim's includes its
// checks, references, retakes, fit and profile.
func BenchmarkPaceAgainstDispread(b *testing.B) {
	tristim := buildTristim(b)
	folder := b.TempDir()
	display := withXvfb(b)
	terminal := testenv.Serve(b, exec.Command(tristim, "simulate", "klein", "--watch", display))
	list := "CTI1\nCOLOR_REP \"RGB\"\nNUMBER_OF_FIELDS 4\nBEGIN_DATA_FORMAT\nSAMPLE_ID RGB_R RGB_G RGB_B\n" +
		"END_DATA_FORMAT\nNUMBER_OF_SETS 64\nBEGIN_DATA\n"
	for i, rgb := range patterns.Grid(4) {
		list += fmt.Sprintf("%d %.4f %.4f %.4f\n", i+1, 100*rgb[0], 100*rgb[1], 100*rgb[2])
	}
	testenv.Must(b, os.WriteFile(filepath.Join(folder, "theirs.ti1"), []byte(list+"END_DATA\n"), 0o600))
	worst := func(name string) (worst float64) {
		d, err := dataset.ReadReadings(filepath.Join(folder, name), dataset.Options{})
		testenv.Must(b, err)
		panel := sim.Panels()[0]
		white, _ := d.DisplayWhite()
		for _, row := range d.Rows {
			worst = max(worst,
				colour.DeltaE2000(row.XYZ.Lab(white), panel.Emit(*row.RGB, 0).Lab(panel.Emit(colour.Grey(1), 0))))
		}
		return worst
	}
	for b.Loop() {
		theirs, _ := cost(b,
			testenv.Confined(b, terminal, "dispread", "-d", "1", "-c", "1", "-Y", "p", filepath.Join(folder, "theirs")))
		ours, _ := cost(b, exec.Command(tristim, "measure", "--meter", "klein:"+terminal, "--screen", "x11",
			"--patches", "grid:4", "--out", folder, "--store", filepath.Join(folder, "s.db")))
		metrics(b, map[string]float64{
			"s":                   ours,
			"dispread-s":          theirs,
			"times-as-fast":       theirs / ours,
			"worst-ΔE00":          worst("readings.ti3"),
			"dispread-worst-ΔE00": worst("theirs.ti3"),
		})
	}
}

// BenchmarkLoopOverhead runs on a clock that does not wait, so all the time
// taken is the loop's, the driver's, the simulation's and the store's on disk.
func BenchmarkLoopOverhead(b *testing.B) {
	patches := patterns.Grid(22)[648:] // 10,000
	for b.Loop() {
		instant := &clock.Instant{Start: time.Now()}
		display := sim.NewDisplay(sim.Panels()[0], instant, 1)
		meter, err := sim.OpenKlein(b.Context(), display.Sense)
		testenv.Must(b, err)
		db, err := store.Open(b.Context(), filepath.Join(b.TempDir(), "s.db"))
		testenv.Must(b, err)
		journal, err := db.Begin(b.Context(), "measure", []byte("{}"), instant.Now())
		testenv.Must(b, err)
		results := map[string]float64{}
		start := time.Now()
		progress := func(p measure.Progress) {
			if p.Stage == "Measuring" && (p.Done == 1000 || p.Done == len(patches)) {
				var stats runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&stats)
				results[fmt.Sprintf("heap-MB@%d", p.Done)] = float64(stats.HeapAlloc) / (1 << 20)
			}
		}
		options := measure.Options{Planner: measure.List(patches), Layout: patterns.DefaultLayout(), Progress: progress}
		testenv.Must(b, measure.Run(b.Context(), &measure.Bench{
			Screen: &sim.Screen{Display: display},
			Meter:  meter,
			Clock:  instant,
		}, journal, options))
		results["ms/patch"] = 1000 * time.Since(start).Seconds() / float64(len(patches))
		metrics(b, results)
		testenv.Must(b, errors.Join(meter.Close(), db.Close()))
	}
}
