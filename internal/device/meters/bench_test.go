package meters

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/format/ccxx"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
)

var panels = sim.Panels()

// bench is an emulated meter in a steady light, on a cable whose replies a test
// can tamper with. It runs in a synctest bubble, so its waits take no real time.
type bench struct {
	t          *testing.T
	instrument sim.Instrument
	panel      *sim.Panel
	source     *Source
	// tamper, if set, stands in for writing the reply with this number.
	tamper func(reply []byte)
	step   int
	// spoilt is the line of that reply, which may be of a program that has been replaced since.
	spoilt io.Writer

	cable  link.USB
	device io.ReadWriteCloser
	asked  chan struct{}

	mutex   sync.Mutex
	light   colour.XYZ
	replies [][]byte
}

func newBench(t *testing.T, instrument sim.Instrument, panel *sim.Panel) *bench {
	b := &bench{t: t, instrument: instrument, panel: panel, asked: make(chan struct{})}
	b.source = &Source{
		Clock:      clock.Real{},
		family:     familyNamed(instrument.Family),
		simulation: &simulation{product: instrument.USB.Product, plug: b.plug},
	}
	if instrument.Family == "i1d3" { // it is right only for the display that it is corrected for
		b.source.correction = &ccxx.Correction{Name: panel.Name}
		for _, rgb := range []colour.RGB{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}} {
			b.source.correction.Spectra = append(b.source.correction.Spectra, panel.Spectrum(panel.Emit(rgb, 0)))
		}
	}
	return b
}

// plug gives the same instrument each time, in whatever state it was left. Only a program starts afresh.
func (b *bench) plug(context.Context) link.Stream {
	if b.cable == nil || b.instrument.Family == spotreadName {
		cable, device := link.Pipe()
		b.cable, b.device = cable, device
		ctx := b.t.Context()
		ended := make(chan error, 1)
		go func() {
			ended <- b.instrument.Emulate(ctx, deviceEnd{device, b}, b)
			_ = device.Close()
		}()
		b.t.Cleanup(func() {
			_ = cable.Close()
			// An emulator ends in any other way only if it is sent what could harm a real unit.
			if err := <-ended; !errors.Is(err, drivers.ErrGone) && !errors.Is(err, context.Canceled) &&
				!errors.Is(err, io.EOF) {
				b.t.Errorf("the emulator: %v", err)
			}
		})
	}
	return hostEnd{b.cable, b}
}

type hostEnd struct {
	link.USB
	bench *bench
}

func (h hostEnd) Write(ctx context.Context, data []byte) error {
	select {
	case h.bench.asked <- struct{}{}:
	default:
	}
	return h.USB.Write(ctx, data)
}

func (hostEnd) Close() error { return nil }

type deviceEnd struct {
	io.ReadWriter
	bench *bench
}

func (d deviceEnd) Write(reply []byte) (int, error) {
	b := d.bench
	b.mutex.Lock()
	b.replies = append(b.replies, bytes.Clone(reply))
	due := b.tamper != nil && len(b.replies)-1 == b.step
	b.mutex.Unlock()
	if !due {
		return d.ReadWriter.Write(reply)
	}
	b.spoilt = d.ReadWriter
	b.tamper(bytes.Clone(reply))
	return len(reply), nil
}

func (b *bench) say(data []byte) { _, _ = cmp.Or[io.Writer](b.spoilt, b.device).Write(data) }

func (b *bench) said() [][]byte {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return slices.Clone(b.replies)
}

func (b *bench) pause(d time.Duration) { _ = clock.Real{}.Sleep(b.t.Context(), d) }

func (b *bench) shine(light colour.XYZ) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.light = light
}

func (b *bench) Sense(ctx context.Context, exposure time.Duration) (colour.XYZ, error) {
	b.mutex.Lock()
	light := b.light
	b.mutex.Unlock()
	return light, clock.Real{}.Sleep(ctx, exposure)
}

func (b *bench) SenseSpectrum(ctx context.Context, exposure time.Duration) (spectral.Spectrum, error) {
	light, err := b.Sense(ctx, exposure)
	return b.panel.Spectrum(light), err
}

func (b *bench) open() *Meter {
	b.t.Helper()
	m, err := b.source.Open(b.t.Context())
	testenv.Must(b.t, err)
	return m
}

// check allows 0.5% of the largest component, and one step of the meter's resolution.
func (b *bench) check(got drivers.Reading, want colour.XYZ) {
	b.t.Helper()
	resolution := 0.003
	switch {
	case b.instrument.Family == "spyderx":
		resolution = 0.04
	case b.instrument.Name == "i1d3-pro" || b.instrument.Name == "i1d3-munki":
		resolution = 0.009 // two edges of blue, in the 10 s for which revision A waits
	}
	tolerance := 0.005*slices.Max(want[:]) + resolution
	if !testenv.Near(got.XYZ, want, tolerance) {
		b.t.Errorf("read %.5g, want %.5g", got.XYZ, want)
	}
	// A spectrum at 4 nm has lost a little.
	if got.Spectrum != nil && !testenv.Near(got.Spectrum.Emitted(), want, 2*tolerance) {
		b.t.Errorf("the spectrum is of %.5g, want %.5g", got.Spectrum.Emitted(), want)
	}
}

func (b *bench) wantReading(m *Meter, light colour.XYZ) drivers.Reading {
	b.t.Helper()
	b.shine(light)
	got, err := m.Read(b.t.Context())
	testenv.Must(b.t, err)
	b.check(got, light)
	return got
}

func finite(xyz colour.XYZ) bool { return math.Abs(xyz[0])+math.Abs(xyz[1])+math.Abs(xyz[2]) < 1e12 }
