package measure_test

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
	"github.com/tristim/tristim/patterns"
)

type faultKind string

const (
	covered   faultKind = "covered"   // a window hides the patch; amount is its grey
	blanked   faultKind = "blanked"   // the backlight is off
	strayLit  faultKind = "stray"     // amount is the stray light, as a fraction of white
	moved     faultKind = "moved"     // amount is the share of the light still seen
	nightLit  faultKind = "lut"       // the video LUT is rewritten once; amount scales blue
	hung      faultKind = "hung"      // the meter stops answering
	unplugged faultKind = "unplugged" // and cannot be opened
	killed    faultKind = "killed"    // the process ends, and is resumed
	diskFull  faultKind = "disk"      // the store fails
)

const forever = 1000 * time.Hour

type fault struct {
	kind         faultKind
	start, lasts time.Duration
	amount       float64
}

// bench is a simulated display, screen and emulated Klein on which things go
// wrong. It runs in a synctest bubble, so its waits take no real time.
type bench struct {
	t         *testing.T
	display   *sim.Display
	start     time.Time
	faults    []fault
	sensor    drivers.Sensor // in place of sense
	meter     drivers.Meter  // in place of the Klein
	showTakes time.Duration
	// cable stands between the screen's frames and the display.
	cable func(colour.RGB) colour.RGB
	// backlight and dimmer, if set, scale the light.
	backlight *backlight
	dimmer    *dimmer
	path      string
	run       int64
	reported  *tone.Curves

	mutex     sync.Mutex
	frames    []patterns.Frame
	curves    *tone.Curves
	lastShown time.Time
	notes     []string
}

func newBench(t *testing.T, panelName string, faults ...fault) *bench {
	t.Helper()
	panel, err := sim.FindPanel(panelName)
	testenv.Must(t, err)
	b := &bench{
		t:       t,
		display: sim.NewDisplay(panel, clock.Real{}, 7),
		start:   time.Now(),
		faults:  faults,
		path:    filepath.Join(t.TempDir(), "store.db"),
	}
	for _, f := range faults {
		if f.kind == nightLit {
			timer := time.AfterFunc(f.start, func() {
				_ = b.SetCurves(t.Context(), &tone.Curves{{0, 1}, {0, 1}, {0, f.amount}})
			})
			t.Cleanup(func() { timer.Stop() })
		}
	}
	return b
}

// during returns how much of the time since from had such a fault, and its amount.
func (b *bench) during(kind faultKind, from time.Time) (share, amount float64) {
	first := from.Sub(b.start)
	last := time.Since(b.start)
	for _, f := range b.faults {
		if overlap := min(last, f.start+f.lasts) - max(first, f.start); f.kind == kind && overlap >= 0 {
			return math.Min(float64(overlap+1)/float64(last-first+1), 1), f.amount
		}
	}
	return 0, 0
}

func (b *bench) sense(ctx context.Context, exposure time.Duration) (colour.XYZ, error) {
	from := time.Now()
	light, err := b.display.Sense(ctx, exposure)
	b.mutex.Lock()
	middle := from.Add(exposure / 2)
	light = light.Scale(b.backlight.gain(middle) * b.dimmer.gain(middle))
	b.mutex.Unlock()
	if share, _ := b.during(unplugged, from); share > 0 {
		return light, errors.New("unplugged")
	}
	if share, _ := b.during(hung, from); share > 0 {
		err = clock.Real{}.Sleep(ctx, 3*time.Second) // and then answers, too late
	}
	blend := func(kind faultKind, other func(amount float64) colour.XYZ) {
		share, amount := b.during(kind, from)
		light = light.Add(other(amount).Sub(light).Scale(share))
	}
	white := b.display.Panel.Emit(colour.Grey(1), 0)
	blend(covered, func(grey float64) colour.XYZ { return b.display.Panel.Emit(colour.Grey(grey), 0) })
	blend(blanked, func(float64) colour.XYZ { return colour.XYZ{} })
	blend(moved, light.Scale)
	blend(strayLit, func(amount float64) colour.XYZ {
		return light.Add(colour.XYZ{1.1, 1, 0.4}.Scale(amount * white.Y()))
	})
	return light, err
}

func (b *bench) open(ctx context.Context) (drivers.Meter, error) {
	if share, _ := b.during(unplugged, time.Now()); share > 0 {
		return nil, drivers.ErrGone
	}
	if b.meter != nil {
		return b.meter, nil
	}
	if b.sensor != nil {
		return sim.OpenKlein(ctx, b.sensor)
	}
	return sim.OpenKlein(ctx, b.sense)
}

func (b *bench) Show(ctx context.Context, frame patterns.Frame) error {
	time.Sleep(b.showTakes)
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.frames = append(b.frames, frame)
	b.lastShown = time.Now()
	b.drive()
	return ctx.Err()
}

func (b *bench) drive() {
	if len(b.frames) == 0 {
		return
	}
	frame := b.frames[len(b.frames)-1]
	signal, load := b.signal(frame, b.curves)
	b.display.Drive(signal, load)
	b.backlight.follow(picture{slices.Max(signal[:]), float64(slices.Max(frame.Background[:])) / 255, load})
	b.dimmer.follow(load)
}

func (b *bench) signal(frame patterns.Frame, curves *tone.Curves) (colour.RGB, float64) {
	signal, load := sim.Signal(frame, 8)
	if curves != nil {
		signal = colour.RGB{curves[0].At(signal[0]), curves[1].At(signal[1]), curves[2].At(signal[2])}
	}
	if b.cable != nil {
		signal = b.cable(signal)
	}
	return signal, load
}

func (b *bench) Bits() int    { return 8 }
func (b *bench) Close() error { return nil }

func (b *bench) Curves(context.Context) (*tone.Curves, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.curves, nil
}

func (b *bench) SetCurves(_ context.Context, curves *tone.Curves) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.curves = curves
	b.drive()
	return nil
}

func gridOptions(steps int) measure.Options {
	return measure.Options{Planner: measure.List(patterns.Grid(steps)), Layout: patterns.DefaultLayout()}
}

// process is one life of the program: it begins the bench's run or resumes it.
func (b *bench) process(options measure.Options) error {
	ctx, cancel := context.WithCancel(b.t.Context())
	defer func() {
		cancel()
		time.Sleep(time.Second)
	}()
	db, err := store.Open(ctx, b.path)
	testenv.Must(b.t, err)
	defer db.Close()
	for _, f := range b.faults {
		if end, ok := map[faultKind]func(){killed: cancel, diskFull: func() { _ = db.Close() }}[f.kind]; ok &&
			f.start > time.Since(b.start) {
			timer := time.AfterFunc(f.start-time.Since(b.start), end)
			defer timer.Stop()
		}
	}
	var journal *store.Journal
	if b.run == 0 {
		journal, err = db.Begin(ctx, "measure", []byte("{}"), time.Now())
	} else {
		journal, err = db.Resume(ctx, b.run)
	}
	testenv.Must(b.t, err)
	b.run = journal.ID()
	defer func() { _ = journal.End(ctx, store.Interrupted, "", time.Now()) }()
	meter, err := b.open(ctx)
	if err != nil {
		return err
	}
	options.Notes = func(text string) { b.notes = append(b.notes, text) }
	devices := &measure.Bench{Screen: b, Meter: meter, Reopen: b.open}
	defer devices.Close()
	return measure.Run(ctx, devices, journal, options)
}

// measure resumes the run after each kill.
func (b *bench) measure(options measure.Options) error {
	for {
		if err := b.process(options); !errors.Is(err, context.Canceled) {
			return err
		}
	}
}

func (b *bench) results() (*store.Record, measure.Results) {
	db, err := store.Open(b.t.Context(), b.path)
	testenv.Must(b.t, err)
	defer db.Close()
	record, err := db.Record(b.t.Context(), b.run)
	testenv.Must(b.t, err)
	results, err := measure.Derive(record)
	testenv.Must(b.t, err)
	b.reported = results.Curves
	return record, results
}

// truth is what the display shows for a colour now, through the curves that the run reported.
func (b *bench) truth(rgb colour.RGB, layout patterns.Layout) colour.XYZ {
	frame, _ := layout.Frame(rgb, 8)
	return b.display.Drifted(b.display.Panel.Emit(b.signal(frame, b.reported)), time.Now())
}

// worstError compares each result with the truth, both relative to their own white.
func (b *bench) worstError(layout patterns.Layout) (worst float64) {
	record, results := b.results()
	if len(results.Patches) != len(record.Planned) {
		b.t.Fatalf("%d results for %d patches", len(results.Patches), len(record.Planned))
	}
	white := results.Patches[slices.IndexFunc(results.Patches, func(r measure.Result) bool {
		return r.RGB == colour.Grey(1)
	})].XYZ
	for _, r := range results.Patches {
		worst = max(worst,
			colour.DeltaE2000(r.XYZ.Lab(white), b.truth(r.RGB, layout).Lab(b.truth(colour.Grey(1), layout))))
	}
	return worst
}

// succeeds measures, and checks the results against the truth.
func (b *bench) succeeds(options measure.Options, tolerance float64) {
	b.t.Helper()
	testenv.Must(b.t, b.measure(options))
	if worst := b.worstError(options.Layout); worst > tolerance {
		b.t.Errorf("a reading is off by %.3f ΔE00; notes: %q", worst, b.notes)
	}
}

// warnings returns the kinds of the run's stored warnings.
func (b *bench) warnings() (kinds []measure.WarningKind) {
	_, results := b.results()
	for _, warning := range results.Warnings {
		kinds = append(kinds, warning.Kind)
	}
	return kinds
}

func (b *bench) wantWarnings(kinds ...measure.WarningKind) {
	b.t.Helper()
	if got := b.warnings(); !slices.Equal(got, kinds) {
		b.t.Errorf("warnings %q, want %q; notes: %q", got, kinds, b.notes)
	}
}

func (b *bench) noted(phrase string) bool {
	return slices.ContainsFunc(b.notes, func(note string) bool { return strings.Contains(note, phrase) })
}
