//go:build linux

package benchmarks

import (
	"bytes"
	"io"
	"runtime"
	"testing"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func BenchmarkTenTimesTheRows(b *testing.B) {
	samples := noisyLCD(patterns.Grid(47))
	for name, write := range map[string]func(*dataset.Dataset, io.Writer) error{
		"ti3": (*dataset.Dataset).WriteTI3,
		"csv": (*dataset.Dataset).WriteCSV,
	} {
		parse := func(rows int) (seconds, allocated float64) {
			d := &dataset.Dataset{Device: calib.Display}
			for _, s := range samples[len(samples)-rows:] {
				d.Rows = append(d.Rows, dataset.Row{RGB: &s.RGB, XYZ: &s.XYZ})
			}
			var text bytes.Buffer
			testenv.Must(b, write(d, &text))
			var before, after runtime.MemStats
			seconds = fastestOf(7, func() {
				runtime.ReadMemStats(&before)
				_, err := dataset.Parse(text.Bytes(), dataset.Options{})
				testenv.Must(b, err)
				runtime.ReadMemStats(&after)
			})
			return seconds, float64(after.TotalAlloc - before.TotalAlloc)
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				few, fewBytes := parse(10_000)
				many, manyBytes := parse(100_000)
				metrics(b, map[string]float64{
					"100000-s":     many,
					"100000-MB":    manyBytes / (1 << 20),
					"time-ratio":   many / few,
					"memory-ratio": manyBytes / fewBytes,
				})
			}
		})
	}
}
