package measure_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/device/meters"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

// watched is a meter that fails after some readings, and refuses any that is not synchronised.
type watched struct {
	*meters.Meter
	t            *testing.T
	correction   string
	left         int
	failure      error
	synchronised bool
}

func (w *watched) Identity() drivers.Identity {
	id := w.Meter.Identity()
	id.Correction = w.correction
	return id
}

func (w *watched) Synchronise(ctx context.Context, hz float64) error {
	w.synchronised = math.Abs(hz-118.5) < 0.1
	return w.Meter.Synchronise(ctx, hz)
}

func (w *watched) Read(ctx context.Context) (drivers.Reading, error) {
	if !w.synchronised {
		w.t.Fatal("a reading was not synchronised")
	}
	w.left--
	if w.left < 0 {
		return drivers.Reading{}, w.failure
	}
	return w.Meter.Read(ctx)
}

func TestRefreshAndCorrectionHoldAcrossReopeningAndResuming(t *testing.T) {
	ctx := t.Context()
	source, err := meters.Find(settings.Meter{Name: "sim:dlp:i1d3"}, meters.Options{})
	testenv.Must(t, err)
	source.Panel().Display.Panel.Cold = colour.XYZ{}
	db, err := store.Open(ctx, filepath.Join(t.TempDir(), "store.db"))
	testenv.Must(t, err)
	defer db.Close()
	journal, err := db.Begin(ctx, "measure", []byte("{}"), time.Now())
	testenv.Must(t, err)
	defer func() { _ = journal.End(ctx, store.Done, "", time.Now()) }()

	run := func(correction string, lives ...watched) error {
		open := func(ctx context.Context) (drivers.Meter, error) {
			w := lives[0]
			w.t = t
			w.correction = correction
			lives = lives[1:]
			w.Meter, err = source.Open(ctx)
			return &w, err
		}
		meter, err := open(ctx)
		testenv.Must(t, err)
		bench := &measure.Bench{
			Screen: &sim.Screen{Display: source.Panel().Display},
			Meter:  meter,
			Reopen: open,
			Clock:  source.Clock,
		}
		defer bench.Close()
		return measure.Run(ctx, bench, journal, gridOptions(3))
	}
	if err := run("a.ccss", watched{left: 50, failure: drivers.ErrGone},
		watched{left: 20, failure: context.Canceled}); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	testenv.WantError(t, run("", watched{}), "began with the correction a.ccss and now has none")
	testenv.Must(t, run("a.ccss", watched{left: 1000}))

	record, err := journal.Record(ctx)
	testenv.Must(t, err)
	results, err := measure.Derive(record)
	// The long answers of dark patches are not repeated for nothing.
	single := slices.ContainsFunc(record.Readings, func(r store.Reading) bool { return r.Averaged == 1 })
	if err != nil || len(results.Patches) != 27 || results.Meter.Correction != "a.ccss" || !single {
		t.Errorf("got %+v, %v", results, err)
	}
}

// plodding is a meter in the dark, whose first answer is garbled.
type plodding struct {
	drivers.Meter
	each  time.Duration
	asked int
}

func (p *plodding) Read(context.Context) (drivers.Reading, error) {
	p.asked++
	if p.asked == 1 {
		return drivers.Reading{}, drivers.ErrGarbled
	}
	time.Sleep(p.each)
	return drivers.Reading{XYZ: colour.XYZ{0.1, 0.1, 0.1}}, nil
}

func TestASpotReadingRetriesAndDoesNotDawdle(t *testing.T) {
	for each, want := range map[time.Duration]int{
		time.Second / 8:         10,
		1200 * time.Millisecond: 6,
		10 * time.Second:        2,
	} {
		synctest.Test(t, func(t *testing.T) {
			meter := &plodding{each: each}
			if got, err := measure.Spot(t.Context(), meter); err != nil || math.Abs(got.XYZ.Y()-0.1) > 1e-9 ||
				meter.asked != want {
				t.Errorf("at %v each: %v, %v after %d answers", each, got.XYZ, err, meter.asked)
			}
		})
	}
}
