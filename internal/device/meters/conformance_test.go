package meters

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
)

// This is the suite that every driver must pass. A new emulator in sim.Instruments joins it.

func forEachInstrument(t *testing.T, test func(*testing.T, sim.Instrument)) {
	for _, instrument := range sim.Instruments() {
		t.Run(instrument.Name, func(t *testing.T) {
			t.Parallel()
			test(t, instrument)
		})
	}
}

func inBubble(t *testing.T, instrument sim.Instrument, test func(*bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(newBench(t, instrument, &panels[0])) })
}

var first, second = colour.XYZ{95, 100, 108}, colour.XYZ{60, 45, 30}

func TestEveryFamilyHasAnEmulator(t *testing.T) {
	for _, f := range families {
		if _, err := sim.FindInstrument(f.name); err != nil {
			t.Error(err)
		}
	}
}

func TestFromNearBlackTo1000Nits(t *testing.T) {
	forEachInstrument(t, func(t *testing.T, instrument sim.Instrument) {
		for i := range panels[:testenv.Thorough(2, len(panels))] {
			synctest.Test(t, func(t *testing.T) {
				b := newBench(t, instrument, &panels[i])
				m := b.open()
				if m.KeepsDark() {
					_, err := m.CalibrateDark(t.Context())
					testenv.Must(t, err)
				}
				white := b.panel.Emit(colour.Grey(1), 0).Y()
				for _, level := range []float64{0.01, 0.05, 0.3, 2, 15, 120, 1000} {
					for _, rgb := range []colour.RGB{{1, 1, 1}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}} {
						if level < 0.1 && rgb != colour.Grey(1) {
							continue
						}
						start := time.Now()
						got := b.wantReading(m, b.panel.Emit(rgb, 0).Scale(level/white))
						if took := time.Since(start); took > 25*time.Second {
							t.Errorf("%v at %v cd/m² took %v", rgb, level, took)
						}
						if spectral := !slices.Contains([]string{"klein", "i1d3", "spyderx", "colorhug"},
							instrument.Family) && instrument.Name != "cr100"; spectral != (got.Spectrum != nil) {
							t.Fatalf("the spectrum is %v", got.Spectrum)
						}
					}
				}
				testenv.Must(t, m.Close())
			})
		}
	})
}

func TestLightOutOfRangeIsNeverAWrongReading(t *testing.T) {
	forEachInstrument(t, func(t *testing.T, instrument sim.Instrument) {
		inBubble(t, instrument, func(b *bench) {
			m := b.open()
			b.wantReading(m, first) // a result that could be fetched again by mistake
			b.shine(colour.XYZ{})
			// a Spyder's black has drifted
			if got, err := m.Read(b.t.Context()); !errors.Is(err, drivers.ErrTooDark) &&
				(err != nil || !testenv.Near(got.XYZ, colour.XYZ{}, 0.15)) {
				b.t.Errorf("darkness gave %v, %v", got.XYZ, err)
			}
			b.shine(first.Scale(1000))
			// The Spyder 2024 is not known to have a limit.
			got, err := m.Read(b.t.Context())
			if instrument.Name == "spyder2024" {
				b.check(got, first.Scale(1000))
			} else if !errors.Is(err, drivers.ErrTooBright) {
				b.t.Errorf("100,000 cd/m² gave %v, %v", got.XYZ, err)
			}
			b.wantReading(m, second)
		})
	})
}

func TestOldRepliesInTheQueueAreNotReadings(t *testing.T) {
	forEachInstrument(t, func(t *testing.T, instrument sim.Instrument) {
		inBubble(t, instrument, func(b *bench) {
			m := b.open()
			opening := len(b.said())
			b.wantReading(m, first)
			for _, reply := range b.said()[opening:] {
				b.say(reply)
			}
			b.wantReading(m, second)
		})
	})
}

type fault struct {
	name   string
	tamper func(b *bench, cancel func(), reply []byte)
	// kinds are the errors that it may cause. It need not cause one, unless it is certain.
	kinds   []error
	certain bool
	// spares says which instruments it cannot happen to, or cannot be noticed by.
	spares func(sim.Instrument) bool
}

var unsound = []error{drivers.ErrTimeout, drivers.ErrGarbled}

var digit = regexp.MustCompile(`[1-9]\.\d`)

func isUSB(i sim.Instrument) bool { return i.USB.Vendor != 0 }

func split(b *bench, _ func(), reply []byte) {
	for piece := range slices.Chunk(reply, len(reply)/7+1) {
		b.say(piece)
		b.pause(5 * time.Millisecond)
	}
}

var faults = []fault{
	{name: "lost", tamper: func(*bench, func(), []byte) {}, kinds: unsound},
	{name: "short", tamper: func(b *bench, _ func(), reply []byte) { b.say(reply[:len(reply)/2]) }, kinds: unsound},
	{name: "late", kinds: unsound, tamper: func(b *bench, _ func(), reply []byte) {
		select { // it comes just as the next reply is expected
		case <-b.asked:
		case <-b.t.Context().Done():
		}
		b.say(reply)
	}},
	{name: "garbled", kinds: unsound, tamper: func(b *bench, _ func(), reply []byte) {
		for i := range reply {
			reply[i] ^= 0xa5
		}
		b.say(reply)
	}},
	{
		name:   "shifted",
		kinds:  unsound,
		tamper: func(b *bench, _ func(), reply []byte) { b.say(append([]byte{0xf3}, reply[:len(reply)-1]...)) },
	},
	{name: "split on a line", tamper: split, spares: isUSB},
	{name: "split on USB", tamper: split, kinds: unsound, spares: func(i sim.Instrument) bool { return !isUSB(i) }},
	{name: "wrong digit", kinds: unsound, tamper: func(b *bench, _ func(), reply []byte) {
		if at := digit.FindIndex(reply); at != nil {
			reply[at[0]] = '1' + (reply[at[0]]-'1'+4)%9
		}
		b.say(reply)
	}, spares: func(i sim.Instrument) bool { return isUSB(i) || i.Family == "klein" || i.Family == spotreadName }},
	{
		name:    "cancelled",
		kinds:   []error{context.Canceled},
		certain: true,
		tamper: func(b *bench, cancel func(), reply []byte) {
			cancel()
			b.pause(700 * time.Millisecond)
			b.say(reply)
		},
	},
	{
		name:    "unplugged",
		kinds:   []error{drivers.ErrGone},
		certain: true,
		tamper:  func(b *bench, _ func(), _ []byte) { _ = b.device.Close() },
	},
}

// transcript returns the replies that an opening and a reading draw, and how many the opening does.
func transcript(t *testing.T, instrument sim.Instrument) (replies [][]byte, opening int) {
	inBubble(t, instrument, func(b *bench) {
		m := b.open()
		opening = len(b.said())
		b.wantReading(m, first)
		replies = b.said()
	})
	return replies, opening
}

func TestEachFaultAtEachStep(t *testing.T) {
	forEachInstrument(t, func(t *testing.T, instrument sim.Instrument) {
		replies, opening := transcript(t, instrument)
		folder := t.TempDir()
		for i, f := range faults {
			for step := range replies {
				// Every day, each step of an opening gets one fault at most.
				skipped := step < opening && (step+i)%testenv.Thorough(max(len(faults), opening/3), 1) != 0
				if skipped || f.spares != nil && f.spares(instrument) {
					continue
				}
				inBubble(t, instrument, func(b *bench) {
					if step == len(replies)-1 || step == 0 {
						b.source.settings.Trace = filepath.Join(folder, fmt.Sprint(f.name, step))
					}
					b.suffer(f, step)
					if b.source.settings.Trace != "" {
						_, err := Replay(b.t.Context(), b.source.settings.Trace)
						testenv.Must(b.t, err)
					}
				})
				if t.Failed() {
					t.Fatalf("with the reply at step %d %s: %.60q", step, f.name, replies[step])
				}
			}
		}
	})
}

// suffer opens and reads with one reply spoilt, and then expects all to be well.
func (b *bench) suffer(f fault, step int) {
	const deadline = 6 * time.Minute // Photo Research's is the longest
	ctx, cancel := context.WithCancel(b.t.Context())
	defer cancel()
	b.step, b.tamper = step, func(reply []byte) { f.tamper(b, cancel, reply) }
	b.shine(first)
	start := time.Now()
	var got drivers.Reading
	m, err := b.source.Open(ctx)
	if err == nil {
		got, err = m.Read(ctx)
	}
	switch {
	case time.Since(start) > deadline:
		b.t.Errorf("it took %v", time.Since(start))
	case err == nil && !f.certain:
		b.check(got, first)
	case !slices.ContainsFunc(f.kinds, func(kind error) bool { return errors.Is(err, kind) }):
		b.t.Errorf("got %v, want one of %v", err, f.kinds)
	}
	if errors.Is(err, drivers.ErrGone) {
		b.cable, m = nil, nil
	}
	if m == nil {
		m = b.open()
	}
	b.wantReading(m, second)
	b.wantReading(m, first)
}

// Light that is cut off in mid-exposure takes each driver's slow paths.
func TestCancellingALongExposure(t *testing.T) {
	forEachInstrument(t, func(t *testing.T, instrument sim.Instrument) {
		for _, after := range []time.Duration{
			time.Millisecond, 60 * time.Millisecond, 110 * time.Millisecond, 900 * time.Millisecond,
		} {
			inBubble(t, instrument, func(b *bench) {
				m := b.open()
				b.shine(first.Scale(1e-4))
				ctx, cancel := context.WithTimeout(b.t.Context(), after)
				defer cancel()
				start := time.Now()
				if _, err := m.Read(ctx); time.Since(start) > after ||
					err != nil && !errors.Is(err, drivers.ErrTimeout) {
					b.t.Errorf("with %v allowed: %v after %v", after, err, time.Since(start))
				}
				b.wantReading(m, second)
			})
		}
	})
}

func TestEmulatorsRefuseToBeWrittenTo(t *testing.T) {
	report := func(op byte) []byte { return append([]byte{op}, make([]byte, 63)...) }
	for name, request := range map[string][]byte{
		"i1d3":     report(0x13),
		"colorhug": report(0x0a),
		"spyderx":  {0xaa, 0, 0, 0, 0},
		"klein":    []byte("D9\r"),
		"jeti":     []byte("*PARA:save\r"),
	} {
		instrument, _ := sim.FindInstrument(name)
		line := bytes.NewBuffer(request)
		testenv.WantError(t, instrument.Emulate(t.Context(), line, &bench{}), "non-volatile")
	}
}

// FuzzReplies puts anything in place of any one reply, which reaches every parser.
func FuzzReplies(f *testing.F) {
	instruments := sim.Instruments()
	var seeding sync.WaitGroup
	transcripts := make([][][]byte, len(instruments))
	for i, instrument := range instruments {
		seeding.Go(func() { transcripts[i] = hurriedTranscript(f, instrument) })
	}
	seeding.Wait()
	for i, replies := range transcripts {
		for step, reply := range replies {
			if step < 24 || step > 150 { // the rest are more of an i1d3's EEPROM
				f.Add(uint8(i), uint8(step), reply)
			}
		}
	}
	f.Fuzz(func(t *testing.T, index, step uint8, reply []byte) {
		inBubble(t, instruments[int(index)%len(instruments)], func(b *bench) {
			b.step, b.tamper = int(step), func([]byte) { b.say(reply) }
			b.source.correction = nil
			b.shine(first)
			var got drivers.Reading
			m, err := b.source.Open(b.t.Context())
			if err == nil {
				got, err = m.Read(b.t.Context())
			}
			if err != nil && kindOf(err) == "other" || !finite(got.XYZ) ||
				got.Spectrum != nil && !finite(got.Spectrum.Emitted()) {
				b.t.Errorf("got %v, %v", got.XYZ, err)
			}
		})
	})
}

// hurriedTranscript is transcript for a fuzz target, which can have no bubble.
func hurriedTranscript(f *testing.F, instrument sim.Instrument) [][]byte {
	b := &bench{}
	emulate := instrument.Emulate
	instrument.Emulate = func(ctx context.Context, line io.ReadWriter, light sim.Light) error {
		return emulate(ctx, deviceEnd{line, b}, light)
	}
	source, err := Find(settings.Meter{Name: "sim:lcd:" + instrument.Name}, Options{})
	if err != nil {
		f.Error(err)
		return nil
	}
	source.simulation.plug = func(ctx context.Context) link.Stream {
		return instrument.Plug(ctx, source.Panel().Display, source.Clock)
	}
	source.Panel().Display.Drive(colour.Grey(1), 0)
	m, err := source.Open(f.Context())
	if err == nil {
		_, err = m.Read(f.Context())
		err = errors.Join(err, m.Close())
	}
	if err != nil {
		f.Error(err)
	}
	return b.said()
}
