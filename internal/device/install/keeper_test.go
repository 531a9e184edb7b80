package install_test

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/device/install"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

// keep installs curves that end at 0.8 and runs a keeper. It returns the keeper's latest cause of an override.
func (m machine) keep() (cause func() string) {
	m.install("p.icc", 0.8)
	var mutex sync.Mutex
	var latest string
	go install.Keeper{
		Store:   m.db,
		Log:     slog.New(slog.DiscardHandler),
		Enabled: func(string) bool { return true },
		Report: func(overrides []install.Override) {
			mutex.Lock()
			defer mutex.Unlock()
			latest = ""
			for _, o := range overrides {
				latest += o.Cause
			}
		},
	}.Run(m.t.Context(), 2*time.Second)
	time.Sleep(5500 * time.Millisecond) // out of step with the keeper
	return func() string {
		mutex.Lock()
		defer mutex.Unlock()
		return latest
	}
}

// write is another program that loads its curves at each period. It counts how often they were visibly changed.
func (m machine) write(curves *tone.Curves, period time.Duration, times int) (flashes int) {
	for range times {
		testenv.Must(m.t, m.card.SetCurves(m.t.Context(), curves))
		time.Sleep(period)
		if !m.card.Loaded().Same(curves) {
			flashes++
		}
	}
	return flashes
}

func TestTheKeeperYieldsToOtherProgramsAndComesBackAfterThem(t *testing.T) {
	warm := &tone.Curves{{0, 1}, {0, 0.8}, {0, 0.55}}
	for name, c := range map[string]struct {
		curves         *tone.Curves
		period         time.Duration
		times          int
		flashes        int
		cause          string
		resetsAtItsEnd bool
	}{
		"redshift at night":            {warm, 5 * time.Second, 30, 0, "night light", true},
		"night light that writes once": {warm, 10 * time.Minute, 1, 0, "night light", true},
		"redshift by day":              {tone.Linear(), 5 * time.Second, 30, 2, "another program", false},
		"a dimmer":                     {fixture.Dimmed(0.5), 3 * time.Second, 50, 1, "another program", false},
		"a slow dimmer":                {fixture.Dimmed(0.5), 2 * time.Minute, 8, 2, "another program", false},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				m := newMachine(t)
				cause := m.keep()
				if flashes := m.write(c.curves, c.period, c.times); flashes != c.flashes {
					t.Errorf("the screen flashed %d times, want %d", flashes, c.flashes)
				}
				if !strings.Contains(cause(), c.cause) {
					t.Errorf("the keeper reports %q", cause())
				}
				if c.resetsAtItsEnd {
					testenv.Must(t, m.card.SetCurves(t.Context(), tone.Linear()))
				}
				time.Sleep(max(65*time.Second, 5*c.period))
				m.wantTop(0.8)
				if cause() != "" {
					t.Errorf("the keeper still reports %q", cause())
				}
			})
		})
	}
}

func TestTheKeeperUndoesEachOneOffResetAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t)
		m.keep()
		for _, curves := range []*tone.Curves{tone.Linear(), fixture.Dimmed(0.5), tone.Linear(), tone.Linear()} {
			if m.write(curves, 3*time.Second, 1) != 1 {
				t.Error("the calibration was not put back")
			}
			time.Sleep(20 * time.Minute)
		}
	})
}

func TestProgramsGetTheProfileUnderNightLight(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := newMachine(t)
		m.install("p.icc", 0.8)
		warm := &tone.Curves{{0, 1}, {0, 0.8}, {0, 0.55}}
		testenv.Must(t, m.card.Output.Restore(t.Context(), platform.State{
			Calibration: platform.Calibration{Curves: warm},
		}))
		ctx, stop := context.WithTimeout(t.Context(), 5*time.Second)
		defer stop()
		install.Keeper{Store: m.db, Log: slog.New(slog.DiscardHandler), Enabled: func(string) bool { return true }}.
			Run(ctx, time.Second)
		if loaded, _ := m.card.Output.Loaded(t.Context()); loaded.Profile == nil || !loaded.Curves.Same(warm) {
			t.Error("want the profile, and night light's curves")
		}
	})
}

func TestNightLightIsToldFromOtherCurves(t *testing.T) {
	tops := func(r, g, b float64) *tone.Curves { return &tone.Curves{{0, r}, {0, g}, {0, b}} }
	for name, c := range map[string]struct {
		loaded, installed *tone.Curves
		want              bool
	}{
		"in place of the curves":       {tops(1, 0.9, 0.8), tops(1, 0.9, 0.7), true},
		"on top of cool curves":        {tops(0.8, 0.85, 0.9), tops(0.8, 0.9, 1), true},
		"a reset of cool curves":       {tone.Linear(), tops(0.8, 0.9, 1), false},
		"warm curves that are our own": {tops(1, 0.9, 0.7), tops(1, 0.9, 0.7), false},
		"a green tint":                 {tops(0.9, 1, 0.8), nil, false},
		"no video LUT":                 {nil, tops(0.8, 0.9, 1), false},
	} {
		if got := install.IsNightLight(c.loaded, c.installed); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
