package daemon_test

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

// The check is at a time that daylight saving skips in March and repeats in October.
const lab = "keep = \"400d\"\n" + bench + `tolerance = "graphic-arts"
limits = {luminance = 50}
[job.check]
kind = "verify"
display = "bench"
schedule = "30 1 * * *"
idle = "10m"
warmup = "0s"
recalibrate = "calibrate"
[job.calibrate]
kind = "calibrate"
display = "bench"
white = "D65"
patches = "grid:3"
idle = "10m"
warmup = "0s"
`

// night takes the machine from one noon to the next, through one of the things that can befall it.
func (m *machine) night(kind int, due time.Time) {
	untilDue := func(offset time.Duration) {
		time.Sleep(due.Add(offset).Sub(m.now()))
		synctest.Wait()
	}
	switch kind {
	case 0: // off overnight
		m.until("18:00:00")
		m.off()
		m.until("08:00:00")
		m.switchOn()
	case 1: // a reboot in mid-run
		untilDue(10 * time.Second)
		m.off()
		time.Sleep(time.Minute)
		m.switchOn()
	case 2: // the user works late, and comes back for something
		untilDue(-time.Hour)
		for ; m.now().Before(due.Add(time.Hour)); time.Sleep(5 * time.Minute) {
			m.touch()
		}
		time.Sleep(5*time.Minute + 8*time.Second)
		m.touch()
	case 3: // the clock is set back over the check
		untilDue(time.Hour)
		m.skew.Add(-int64(3 * time.Hour))
	case 4: // the clock is set on over it, as by a sleep
		untilDue(-time.Hour)
		m.skew.Add(int64(5 * time.Hour))
	}
	m.until("12:00:00")
}

func TestASimulatedYearOnAnAgeingPanel(t *testing.T) {
	testenv.Slow(t)
	days := 365
	london, err := time.LoadLocation("Europe/London")
	testenv.Must(t, err)
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t, lab)
		random := rand.New(rand.NewPCG(1, 0))
		testenv.Must(t, m.Start(t.Context(), "", "calibrate", time.Time{}))
		var heap []uint64
		var goroutines []int
		failures := 0
		for day := range days {
			// Blue fades by an eighth, and the rest a little.
			age := float64(day) / float64(days)
			m.panel.Store(new(func(p *sim.Panel) {
				p.Cold = colour.XYZ{-0.05 * age, -0.04 * age, -0.12 * age}
				p.WarmUp = 1e6 * time.Hour
			}))
			tomorrow := m.now().AddDate(0, 0, 1)
			m.night(map[bool]int{true: day, false: random.IntN(12)}[day < 5],
				time.Date(tomorrow.Year(), tomorrow.Month(), tomorrow.Day(), 1, 30, 0, 0, london))

			checks := m.runs("check")
			status := m.status()
			if d := status.Displays[0]; len(checks) != day+1 || checks[0].State != store.Done || d.Overdue ||
				!*d.Last.InTolerance {
				t.Fatalf("after day %d there are %d checks, the last %s (%s); the display is %+v",
					day, len(checks), checks[0].State, checks[0].Message, d)
			}
			if !*runs.SummaryOf(checks[0]).InTolerance {
				failures++
			}
			if calibrations := len(m.runs("calibrate")); calibrations != 1+failures {
				t.Fatalf("after day %d there are %d calibrations for %d failed checks", day, calibrations, failures)
			}
			if day%(days/6) == days/6-1 {
				m.log.Reset()
				var stats runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&stats)
				heap = append(heap, stats.HeapAlloc>>10)
				goroutines = append(goroutines, runtime.NumGoroutine())
			}
		}
		t.Logf("%d checks and %d recalibrations; heap %v kB; goroutines %v", days, failures, heap, goroutines)
		if failures < 3 || failures > 8 || slices.Max(goroutines) > goroutines[0] {
			t.Error("want from 3 to 8 recalibrations, and no more goroutines than at first")
		}
	})
}
