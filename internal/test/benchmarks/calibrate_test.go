//go:build linux

package benchmarks

import (
	"bufio"
	"context"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers/klein"
	"github.com/tristim/tristim/internal/analysis/calibration"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/platform/xserver"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
)

// BenchmarkCurvesAgainstDispcal counts at the meter: each answer, and each
// change of the light that it was asked about. For tristim that is the step
// "Finding the curves", with its checks, references and retakes, and the proof
// of the video LUT.
func BenchmarkCurvesAgainstDispcal(b *testing.B) {
	tristim := buildTristim(b)
	folder := b.TempDir()
	display := withXvfb(b)
	watcher, err := xserver.Watch(b.Context(), display)
	testenv.Must(b, err)
	defer watcher.Close()
	panel := sim.Panels()[0]
	panel.Delay = 0
	panel.Rise = time.Microsecond
	panel.Fall = time.Microsecond
	panel.Cold = colour.XYZ{}
	// The meter has its usual noise, but takes no time: only readings are counted.
	lit := sim.NewDisplay(panel, &clock.Instant{Start: time.Now()}, 1)
	var answers, patches atomic.Int64
	var counting atomic.Bool
	var last colour.RGB
	terminal := testenv.Terminal(b, func(line io.ReadWriter) {
		_ = klein.Emulate(b.Context(), line, func(ctx context.Context, exposure time.Duration) (colour.XYZ, error) {
			signal, err := watcher.Signal(ctx)
			if err != nil {
				return colour.XYZ{}, err
			}
			if counting.Load() {
				answers.Add(1)
				if signal != last {
					patches.Add(1)
				}
			}
			last = signal
			lit.Drive(signal, 0)
			return lit.Sense(ctx, exposure)
		})
	})
	results := map[string]float64{}
	score := func(who, cal string) {
		d, err := dataset.Read(filepath.Join(folder, cal), dataset.Options{})
		testenv.Must(b, err)
		table := calibration.Table(d.Curves)
		black := panel.Emit(table[0], 0).Y()
		white := panel.Emit(table[255], 0).Y()
		var sum, worst float64
		for code := 64; code <= 255; code++ {
			want := colour.Lab{colour.Lightness((black + (white-black)*math.Pow(float64(code)/255, 2.2)) / white), 0, 0}
			off := colour.DeltaE2000(panel.Emit(table[code], 0).Lab(colour.D65().Scale(white)), want)
			sum, worst = sum+off, max(worst, off)
		}
		results[who+"patches"] = float64(patches.Swap(0))
		results[who+"answers"] = float64(answers.Swap(0))
		results[who+"mean-ΔE00"] = sum / 192
		results[who+"worst-ΔE00"] = worst
	}
	for b.Loop() {
		counting.Store(true)
		theirs := testenv.Confined(b, terminal, "dispcal", "-v", "-d", "1", "-c", "1", "-Y", "p", "-m", "-qm", "-w",
			"0.3127,0.3290", "-g", "2.2", "-f", "1", filepath.Join(folder, "theirs"))
		if testing.Verbose() {
			theirs.Stdout = os.Stdout
			theirs.Stderr = os.Stdout
		}
		testenv.Must(b, theirs.Run())
		score("dispcal-", "theirs.cal")

		counting.Store(false)
		ours := exec.Command(tristim, "calibrate", "--meter", "klein:"+terminal, "--screen", "x11", "--patches",
			"grid:3", "--out", folder, "--store", filepath.Join(folder, "s.db"))
		progress, err := ours.StderrPipe()
		testenv.Must(b, err)
		testenv.Must(b, ours.Start())
		for lines := bufio.NewScanner(progress); lines.Scan(); {
			if line := lines.Text(); !strings.HasPrefix(line, "Note:") {
				counting.Store(strings.HasPrefix(line, "Finding the curves") ||
					strings.HasSuffix(line, "testing the video LUT"))
			}
		}
		testenv.Must(b, ours.Wait())
		score("", "curves.cal")
		metrics(b, results)
	}
}
