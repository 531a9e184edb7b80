//go:build linux

package benchmarks

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/parallel"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func buildTristim(b *testing.B) string {
	b.Helper()
	path := filepath.Join(b.TempDir(), "tristim")
	testenv.Run(b, "", "go", "build", "-o", path, "../../../cmd/tristim")
	return path
}

// cost runs a command, and returns its time in seconds and its peak memory in MB.
// GNU time starts it, since a direct child would inherit this process's peak.
func cost(b *testing.B, command *exec.Cmd) (seconds, megabytes float64) {
	b.Helper()
	report := filepath.Join(b.TempDir(), "time")
	command.Path = testenv.Program(b, "/usr/bin/time")
	command.Args = append([]string{command.Path, "-f", "%e %M", "-o", report}, command.Args...)
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	var said strings.Builder
	command.Stdout = &said
	command.Stderr = &said
	testenv.Must(b, command.Start())
	stuck := time.AfterFunc(15*time.Minute, func() { _ = syscall.Kill(-command.Process.Pid, syscall.SIGKILL) })
	defer stuck.Stop()
	if err := command.Wait(); err != nil {
		b.Fatalf("%v: %v\n%s", command.Args, err, &said)
	}
	text, err := os.ReadFile(report)
	testenv.Must(b, err)
	_, err = fmt.Sscan(string(text), &seconds, &megabytes)
	testenv.Must(b, err)
	return seconds, megabytes / 1024
}

func fastestOf(n int, work func()) float64 {
	seconds := make([]float64, n)
	for i := range seconds {
		start := time.Now()
		work()
		seconds[i] = time.Since(start).Seconds()
	}
	return slices.Min(seconds)
}

func BenchmarkProfileAgainstColprof(b *testing.B) {
	tristim := buildTristim(b)
	base := filepath.Join(b.TempDir(), "display")
	testenv.Run(b, "", "cp", testenv.Data(b, "displays/lcd-ips-dahua-lm27-e331-1140.ti3"), base+".ti3")
	for b.Loop() {
		ours, memory := cost(b, exec.Command(tristim, "fit", base+".ti3", "-o", base+"-ours.icc"))
		theirs, theirMemory := cost(b, exec.Command(testenv.Program(b, "colprof"), "-qh", "-aX", base))
		metrics(b, map[string]float64{
			"s":             ours,
			"MB":            memory,
			"colprof-s":     theirs,
			"colprof-MB":    theirMemory,
			"times-as-fast": theirs / ours,
		})
	}
}

func metrics(b *testing.B, values map[string]float64) {
	b.ReportMetric(0, "ns/op")
	for unit, value := range values {
		b.ReportMetric(value, unit)
	}
}

func noisyLCD(patches []colour.RGB) (samples []calib.Sample) {
	panel := sim.Panels()[0]
	random := rand.New(rand.NewPCG(1, 0))
	for _, rgb := range patches {
		samples = append(samples, calib.Sample{RGB: rgb, XYZ: panel.Emit(rgb, 0).Scale(1 + 0.001*random.NormFloat64())})
	}
	return samples
}

func BenchmarkSplineAgainstSciPy(b *testing.B) {
	const script = `
import sys, timeit, numpy
from scipy.interpolate import RBFInterpolator
rows = numpy.loadtxt(sys.stdin)
fit = lambda: RBFInterpolator(rows[:1000], rows[1000:], kernel="thin_plate_spline")
spline, grid = fit(), numpy.indices((65, 65, 65)).reshape(3, -1).T / 64
print(min(timeit.repeat(fit, number=1, repeat=20)), min(timeit.repeat(lambda: spline(grid), number=1, repeat=3)), 0)`
	samples := noisyLCD(patterns.Grid(10))
	grid := patterns.Grid(65)
	rows := make([][3]float64, 2000)
	for i, s := range samples {
		rows[i], rows[1000+i] = s.RGB, s.XYZ
	}
	for b.Loop() {
		var model *calib.Model
		fit := fastestOf(20, func() {
			var err error
			model, _, err = calib.Validate(b.Context(), samples, calib.Options{Method: "tps"})
			testenv.Must(b, err)
		})
		lookUp := fastestOf(3, func() { parallel.For(len(grid), func(i int) { model.XYZ(grid[i]) }) })
		theirs := testenv.Triples(b, testenv.Run(b, testenv.Lines(rows, 1), testenv.SciPy(b), "-c", script))[0]
		metrics(b, map[string]float64{
			"fit-ms": 1000 * fit, "scipy-fit-ms": 1000 * theirs[0], "fit/scipy": fit / theirs[0],
			"grid-s": lookUp, "scipy-grid-s": theirs[1], "grid-times-as-fast": theirs[1] / lookUp,
		})
	}
}

func BenchmarkNineTimesThePatches(b *testing.B) {
	tristim := buildTristim(b)
	base := filepath.Join(b.TempDir(), "display")
	fit := func(steps int) (seconds, megabytes float64) {
		writeTI3(b, base+".ti3", noisyLCD(patterns.Grid(steps)))
		return cost(b, exec.Command(tristim, "fit", base+".ti3", "-o", base+".json"))
	}
	for b.Loop() {
		few, _ := fit(10)
		many, memory := fit(21)
		metrics(b, map[string]float64{"1000-s": few, "9261-s": many, "9261-MB": memory, "ratio": many / few})
	}
}
