package measure_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

const ms = time.Millisecond

func bubble(t *testing.T, name string, test func(*testing.T)) {
	t.Helper()
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		synctest.Test(t, test)
	})
}

func TestEveryPanelReadsTrue(t *testing.T) {
	for _, panel := range sim.Panels() {
		bubble(t, panel.Name, func(t *testing.T) {
			b := newBench(t, panel.Name)
			b.succeeds(gridOptions(4), 0.2)
			if len(b.notes) > 0 {
				t.Errorf("a sound bench gave notes: %q", b.notes)
			}
		})
	}
}

func TestTheWaitFollowsTheDisplay(t *testing.T) {
	for _, c := range []struct{ delay, constant time.Duration }{
		{0, ms}, {200 * ms, 10 * ms}, {60 * ms, 150 * ms}, {700 * ms, 60 * ms}, {2500 * ms, 5 * ms},
	} {
		bubble(t, c.delay.String()+"+"+c.constant.String(), func(t *testing.T) {
			b := newBench(t, "lcd")
			b.display.Panel.Delay = c.delay
			b.display.Panel.Rise = c.constant
			b.display.Panel.Fall = c.constant
			b.succeeds(gridOptions(4), 0.25)
			_, results := b.results()
			if want := c.delay + c.constant; (results.Delay - want).Abs() > 30*ms+2*c.constant {
				t.Errorf("found a delay of %v, want about %v", results.Delay, want)
			}
			// White to black must fall by e¹² or so, and the meter times in steps of 63 ms.
			if most := c.delay + 14*c.constant + 130*ms; results.Settling > most {
				t.Errorf("waits %v, and %v would do", results.Settling, most)
			}
		})
	}
}

// A meter may answer at once, without noise, from a sample that it took earlier.
func TestAMeterThatAnswersAtOnce(t *testing.T) {
	for _, c := range []struct{ delay, constant, refresh time.Duration }{
		{0, ms, ms}, {150 * ms, 80 * ms, 20 * ms}, {400 * ms, 250 * ms, 5 * ms}, {90 * ms, 40 * ms, 125 * ms},
	} {
		bubble(t, c.delay.String(), func(t *testing.T) {
			b := newBench(t, "lcd")
			b.display.Panel.Cold = colour.XYZ{}
			var sample, light colour.XYZ
			var pending []colour.XYZ
			var mutex sync.Mutex
			go func() { // a panel of its own, stepped each millisecond
				for tick := time.Duration(0); (clock.Real{}).Sleep(t.Context(), ms) == nil; tick += ms {
					b.mutex.Lock()
					if n := len(b.frames); n > 0 {
						pending = append(pending, b.display.Panel.Emit(b.signal(b.frames[n-1], nil)))
					}
					b.mutex.Unlock()
					if len(pending) > int(c.delay/ms) {
						light = light.Add(pending[0].Sub(light).Scale(1 - math.Exp(-float64(ms)/float64(c.constant))))
						pending = pending[1:]
					}
					mutex.Lock()
					if tick%c.refresh == 0 {
						sample = light
					}
					mutex.Unlock()
				}
			}()
			b.sensor = func(context.Context, time.Duration) (colour.XYZ, error) {
				mutex.Lock()
				defer mutex.Unlock()
				return sample, nil
			}
			b.succeeds(gridOptions(4), 0.12)
		})
	}
}

func TestAFlashDuringTimingDoesNotSlowTheRun(t *testing.T) {
	bubble(t, "late display", func(t *testing.T) {
		b := newBench(t, "lcd", fault{strayLit, 9100 * ms, 100 * ms, 0.1})
		b.display.Panel.Delay = 500 * ms
		b.succeeds(gridOptions(3), 0.15)
		if _, results := b.results(); results.Settling > 750*ms {
			t.Errorf("waits %v", results.Settling)
		}
	})
}

func TestSmallStepsWaitLess(t *testing.T) {
	bubble(t, "slow panel", func(t *testing.T) {
		b := newBench(t, "lcd")
		b.display.Panel.Rise = 120 * ms
		b.display.Panel.Fall = 120 * ms
		b.succeeds(gridOptions(5), 0.15)
		record, _ := b.results()
		var small, large time.Duration
		for i, r := range record.Readings[1:] {
			before := record.Readings[i]
			wait := r.Time.Sub(before.Time) - time.Duration(r.Averaged)*125*ms
			if step := r.XYZ.Y() / before.XYZ.Y(); r.Role == store.RolePatch && math.Abs(step-1) < 0.2 &&
				(small == 0 || wait < small) {
				small = wait
			}
			if r.Role == store.RoleBlack {
				large = wait
			}
		}
		if small == 0 || small > large*6/10 {
			t.Errorf("waited %v for a small step and %v from white to black", small, large)
		}
	})
}

func TestDarkPatchesAverageMore(t *testing.T) {
	bubble(t, "lcd", func(t *testing.T) {
		b := newBench(t, "lcd")
		b.succeeds(gridOptions(4), 0.15)
		record, _ := b.results()
		last := record.Readings[len(record.Readings)-2:]
		if white, black := last[0], last[1]; black.Role != store.RoleBlack || black.Averaged <= white.Averaged {
			t.Errorf("%s averages %d answers and %s %d", black.Role, black.Averaged, white.Role, white.Averaged)
		}
	})
}

func TestPassingFaultsAreSurvivedAndNamed(t *testing.T) {
	const s = time.Second
	for _, c := range []struct {
		fault          fault
		note, rejected string
	}{
		{fault{covered, 24 * s, s, 0.6}, "", "covered"},
		{fault{covered, 24 * s, 40 * s, 0.6}, "covers the patch", "covered"},
		{fault{blanked, 24 * s, 3 * time.Minute, 0}, "gone dark", "darker"},
		{fault{strayLit, 24 * s, s, 0.05}, "", "lit from outside"},
		{fault{strayLit, 24 * s, 40 * s, 0.05}, "stray light", "lit from outside"},
		{fault{moved, 24 * s, 40 * s, 0.8}, "meter has moved", "differ"},
		{fault{moved, 28 * s, forever, 0.97}, "nudged", ""},
		{fault{nightLit, 24 * s, 0, 0.8}, "put back", "video LUT"},
		{fault{hung, 24 * s, time.Minute, 0}, "does not answer; reopening", ""},
		{fault{unplugged, 24 * s, time.Minute, 0}, "not connected; reopening", ""},
	} {
		bubble(t, string(c.fault.kind), func(t *testing.T) {
			b := newBench(t, "lcd", c.fault)
			b.succeeds(gridOptions(4), 0.2)
			if c.note != "" && !b.noted(c.note) {
				t.Errorf("no note says %q: %q", c.note, b.notes)
			}
			record, _ := b.results()
			kept := func(r store.Reading) bool {
				return r.Role == store.RolePatch && strings.Contains(r.Rejected, c.rejected)
			}
			if !slices.ContainsFunc(record.Readings, kept) {
				t.Errorf("no reading is in the store as rejected with %q", c.rejected)
			}
		})
	}
}

func TestLastingFaultsStopWithTheCause(t *testing.T) {
	for _, c := range []struct {
		fault fault
		cause string
	}{
		{fault{covered, 0, forever, 0.5}, "does not see the patch"},
		{fault{hung, 0, forever, 0}, "does not answer"},
		{fault{blanked, 24 * time.Second, forever, 0}, "gone dark"},
		{fault{moved, 24 * time.Second, forever, 0.85}, "meter has moved"},
		{fault{unplugged, 24 * time.Second, forever, 0}, "gave up on the meter"},
	} {
		bubble(t, c.cause, func(t *testing.T) {
			b := newBench(t, "lcd", c.fault)
			testenv.WantError(t, b.measure(gridOptions(4)), c.cause)
			limit := 35 * time.Second
			if c.fault.start > 0 {
				limit = measure.DefaultPatience + time.Minute
			}
			if took := time.Since(b.start); took > limit {
				t.Errorf("it took %v of simulated time to stop", took)
			}
			time.Sleep(time.Minute) // for the emulator's late answer
		})
	}
}

func TestARepeatableSurpriseIsKept(t *testing.T) {
	bubble(t, "one odd colour", func(t *testing.T) {
		b := newBench(t, "lcd")
		odd := colour.RGB{1.0 / 3, 2.0 / 3, 1.0 / 3}
		b.cable = func(signal colour.RGB) colour.RGB {
			if testenv.Near(signal, odd, 1e-9) {
				signal[0] += 0.2
			}
			return signal
		}
		b.succeeds(gridOptions(4), 0.2)
		record, results := b.results()
		takes := slices.DeleteFunc(record.Readings, func(r store.Reading) bool {
			return !testenv.Near(r.RGB, odd, 1e-9)
		})
		if len(takes) != 2 || results.Rejected != 0 {
			t.Errorf("it was read %d times, and %d readings were rejected", len(takes), results.Rejected)
		}
	})
}

func TestMismatchedRangesAreNamedBeforeTheFirstPatch(t *testing.T) {
	each := func(f func(float64) float64) func(colour.RGB) colour.RGB {
		return func(s colour.RGB) colour.RGB { return colour.RGB{f(s[0]), f(s[1]), f(s[2])} }
	}
	expand := each(func(v float64) float64 { return (255*v - 16) / 219 })
	for name, c := range map[string]struct {
		cable       func(colour.RGB) colour.RGB
		videoRange  bool
		stops, note string
	}{
		"full to a video display":  {expand, false, "both ends of the signal are clipped", ""},
		"video to a full display":  {nil, true, "black is raised", ""},
		"video to a video display": {expand, true, "", ""},
		"card sends video levels": {
			each(func(v float64) float64 { return (16 + 219*v) / 255 }), false, "", "may be raised",
		},
		"contrast too high": {
			each(func(v float64) float64 { return 1.1 * v }), false, "", "top of the signal is clipped",
		},
		"brightness too low": {
			each(func(v float64) float64 { return (v - 0.07) / 0.93 }), false, "", "bottom of the signal is clipped",
		},
	} {
		bubble(t, name, func(t *testing.T) {
			b := newBench(t, "lcd")
			options := gridOptions(2)
			b.cable = c.cable
			options.Layout.VideoRange = c.videoRange
			if c.stops != "" {
				testenv.WantError(t, b.measure(options), c.stops)
				if record, _ := b.results(); record.Patches > 0 {
					t.Error("it measured patches first")
				}
				options.AllowClipping = true
				c.note = c.stops
			}
			b.succeeds(options, 0.2)
			if b.noted(c.note) != (c.note != "") {
				t.Errorf("notes %q, want %q", b.notes, c.note)
			}
		})
	}
}

func TestDriftIsCorrectedAndWarmUpWaitsItOut(t *testing.T) {
	bubble(t, "cold", func(t *testing.T) {
		b := newBench(t, "projector")
		b.succeeds(gridOptions(7), 0.12)
		if _, results := b.results(); results.Drift < 0.5 {
			t.Errorf("a cold lamp drifted by only %.2f", results.Drift)
		}
	})
	bubble(t, "auto", func(t *testing.T) {
		b := newBench(t, "projector")
		options := gridOptions(4)
		options.UntilStable = true
		b.succeeds(options, 0.12)
		if _, results := b.results(); results.Drift > 0.15 || time.Since(b.start) > 30*time.Minute {
			t.Errorf("drifted by %.2f after waiting %v", results.Drift, time.Since(b.start))
		}
	})
	bubble(t, "timed", func(t *testing.T) {
		b := newBench(t, "lcd")
		options := gridOptions(2)
		options.WarmUp = 100 * time.Second
		b.succeeds(options, 0.12)
		if !b.noted("warmed up for 1m4") {
			t.Errorf("notes %q", b.notes)
		}
	})
}

func TestResumeRefusesAChangedBench(t *testing.T) {
	for cause, change := range map[string]func(*bench){
		"meter has moved": func(b *bench) { b.faults = []fault{{moved, 0, forever, 0.85}} },
		"other colours are not": func(b *bench) {
			b.cable = func(s colour.RGB) colour.RGB {
				return colour.RGB{math.Pow(s[0], 1.1), math.Pow(s[1], 1.1), math.Pow(s[2], 1.1)}
			}
		},
	} {
		bubble(t, cause, func(t *testing.T) {
			b := newBench(t, "lcd", fault{kind: killed, start: 27 * time.Second})
			if err := b.process(gridOptions(4)); !errors.Is(err, context.Canceled) {
				t.Fatal(err)
			}
			synctest.Wait() // for the emulator of the run that was killed
			change(b)
			testenv.WantError(t, b.process(gridOptions(4)), cause)
			synctest.Wait()
			b.faults, b.cable = nil, nil
			b.succeeds(gridOptions(4), 0.2)
		})
	}
}

func TestResumeBorrowsTheVideoLUTAndGivesItBack(t *testing.T) {
	bubble(t, "reset by a restart", func(t *testing.T) {
		b := newBench(t, "lcd", fault{kind: killed, start: 27 * time.Second})
		calibrated := &tone.Curves{{0, 0.9}, {0, 1}, {0, 0.45, 1}}
		b.curves = calibrated
		if err := b.process(gridOptions(4)); !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		b.curves = nil
		b.succeeds(gridOptions(4), 0.2)
		if _, results := b.results(); results.Curves[0].At(1) != 0.9 || b.curves[0].At(1) != 1 {
			t.Errorf("the results have the curves %v, and the screen was left with %v", results.Curves, b.curves)
		}
	})
}

func TestConstantLevelAndRestsSpareAnOLED(t *testing.T) {
	bubble(t, "oled", func(t *testing.T) {
		b := newBench(t, "oled")
		options := gridOptions(4)
		options.Layout = patterns.Layout{Area: 0.3, X: 0.5, Y: 0.5, Background: 0.6, ConstantLevel: true}
		options.Rest = 2 * time.Second
		options.RestEvery = 5 * time.Second
		b.succeeds(options, 0.2)
		rests := 0
		// The tests of the display come first, and have surrounds of their own.
		first := slices.IndexFunc(b.frames, func(f patterns.Frame) bool { return f.Patch[0] == 85 })
		for _, frame := range b.frames[first:] {
			if _, load := sim.Signal(frame, 8); load == 0 {
				rests++
			} else if math.Abs(load-math.Pow(0.6, 2.2)) > 0.004 {
				t.Fatalf("frame %v has a load of %.3f", frame, load)
			}
		}
		if rests < 3 {
			t.Errorf("%d rests", rests)
		}
	})
}

// spectrometer cannot read black, and gives spectra.
type spectrometer struct{ *bench }

func (s spectrometer) Identity() drivers.Identity { return drivers.Identity{Model: "spectrometer"} }

func (s spectrometer) Read(ctx context.Context) (drivers.Reading, error) {
	xyz, err := s.sense(ctx, time.Second)
	if err == nil && xyz.Y() < 0.01 {
		err = drivers.ErrTooDark
	}
	return drivers.Reading{XYZ: xyz, Spectrum: &spectral.Spectrum{First: 400, Last: 700, Values: xyz[:]}}, err
}

func TestBelowTheMetersRangeIsAReading(t *testing.T) {
	bubble(t, "oled", func(t *testing.T) {
		b := newBench(t, "oled")
		db, err := store.Open(t.Context(), b.path)
		testenv.Must(t, err)
		defer db.Close()
		journal, err := db.Begin(t.Context(), "measure", []byte("{}"), time.Now())
		testenv.Must(t, err)
		b.run = journal.ID()
		testenv.Must(t, measure.Run(t.Context(), &measure.Bench{
			Screen: b,
			Meter:  spectrometer{b},
			Clock:  clock.Real{},
		}, journal, gridOptions(3)))
		_, results := b.results()
		if black, white := results.Patches[0], results.Patches[26]; black.XYZ != (colour.XYZ{}) ||
			math.Abs(white.Spectrum.Values[1]/white.XYZ.Y()-1) > 0.01 {
			t.Errorf("black %v, white %v with %v", black.XYZ, white.XYZ, white.Spectrum)
		}
	})
}
