package i1d3

import (
	"context"
	"errors"
	"math"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/test/testenv"
)

// seeing returns a driver that reads in Hz, and whose unit gives these mean rates for a radiance of 1.
func seeing(t *testing.T, e *emulator, hz [3]float64) *meter {
	m, err := connect(t, e, overUSB())
	testenv.Must(t, err)
	m.matrix = colour.Diagonal([3]float64{1, 1, 1})
	for c, rate := range hz {
		e.sensitivity[c].Values = append([]float64{rate}, make([]float64, curveLength-1)...)
	}
	return m
}

// d65 returns the rates of a real unit for so many cd/m².
func d65(luminance float64) [3]float64 { return colour.XYZ{38.1, 29.8, 14.4}.Scale(luminance) }

func TestAChannelThatKeepsTheFirmwareWaiting(t *testing.T) {
	for _, pause := range []float64{0, munkiPause} {
		slowest := time.Duration(0)
		for _, hz := range [][3]float64{d65(0.0015), d65(0.002), d65(0.003), d65(0.005), {5, 1, 0.05}, {5, 1, 0.087}} {
			synctest.Test(t, func(t *testing.T) {
				e := newEmulator(pulses(1, 1, 1), DisplayProPlus)
				e.pause = pause
				m := seeing(t, e, hz)
				start := time.Now()
				if got, err := m.Read(t.Context()); err != nil || !testenv.Near(got.XYZ, hz, 0.051) {
					t.Errorf("%v Hz read as %v, %v", hz, got.XYZ, err)
				}
				slowest = max(slowest, time.Since(start))
			})
		}
		if slowest < 21*time.Second {
			t.Errorf("no reading took over %v, so the firmware never gave up on an edge", slowest)
		}
	}
}

func TestLightThatGoesOutDuringTheFirstGate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		level := 1.0
		e := newEmulator(func(_ context.Context, exposure time.Duration) (spectral.Spectrum, error) {
			time.Sleep(exposure)
			light := spectral.Spectrum{First: 380, Last: 780, Values: []float64{level, level}}
			level = 0
			return light, nil
		}, DisplayProPlus)
		if got, err := seeing(t, e, d65(5)).Read(t.Context()); err != nil || got.XYZ != (colour.XYZ{}) {
			t.Errorf("got %v, %v", got.XYZ, err)
		}
	})
}

func TestBrightLightIsRightOrRefused(t *testing.T) {
	for _, c := range []struct {
		model               Model
		luminance, hz, duty float64
		refused             bool
	}{
		{DisplayProPlus, 3200, 1, 1, false},
		{DisplayProPlus, 3400, 1, 1, false},
		{DisplayProPlus, 4000, 1, 1, false},
		{DisplayProPlus, 6000, 1, 1, true},
		{DisplayProPlus, 10000, 1, 1, true},
		{DisplayProPlus, 20000, 1, 1, true},
		{DisplayProPlus, 1000, 120, 0.5, false},
		{DisplayProPlus, 1000, 120, 0.25, false},
		{DisplayProPlus, 400, 60, 0.1, false},
		{DisplayProPlus, 1000, 120, 0.1, true},
		{DisplayProPlus, 500, 60, 0.05, true},
		{DisplayProPlus, 5000, 240, 0.5, true},
		{DisplayPro, 4000, 1, 1, false},
		{DisplayPro, 10000, 1, 1, true},
		{DisplayPro, 1000, 120, 0.25, false},
		{DisplayPro, 1000, 120, 0.1, true},
		{ColorMunkiDisplay, 10000, 1, 1, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			want := d65(c.luminance)
			got, err := seeing(t, newEmulator(pulses(1, c.hz, c.duty), c.model), want).Read(t.Context())
			if c.refused && !errors.Is(err, drivers.ErrTooBright) ||
				!c.refused && (err != nil || !testenv.Near(got.XYZ, want, 0.002*want[2])) {
				t.Errorf("%+v read as %.0f, %v; it is %.0f", c, got.XYZ, err, want)
			}
		})
	}
}

func TestPulsesTooBriefToSeeAreRefusedButARisingLightIsNot(t *testing.T) {
	for _, rising := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			e := newEmulator(pulses(1, 1, 1), DisplayProPlus)
			combined := 0
			m, err := connect(t, e, func(request, reply []byte) []byte {
				if request[0] == opCombined && (!rising || combined == 0) {
					combined++
					le.PutUint32(reply[2:], le.Uint32(reply[2:])/2)
				}
				return reply
			})
			testenv.Must(t, err)
			e.sensor = pulses(0.01, 1, 1)
			if _, err = m.Read(t.Context()); rising && err != nil || !rising && !errors.Is(err, drivers.ErrTooBright) {
				t.Errorf("rising is %v: %v", rising, err)
			}
		})
	}
}

func TestASynchronisedGateIsWholeMillisecondsToo(t *testing.T) {
	for _, refresh := range []float64{23.976, 50, 59.94, 60, 72.5, 119.88, 144, 165, 241} {
		m := &meter{refresh: refresh}
		gate := m.wholeMilliseconds(m.firstGate())
		frames := gate * refresh
		if miss := math.Abs(frames-math.Round(frames)) / refresh; miss > 0.00021 || gate < 0.4 || gate > 0.54 ||
			math.Abs(gate*1000-math.Round(gate*1000)) > 1e-9 {
			t.Errorf("at %v Hz the gate is %v s, or %v frames", refresh, gate, frames)
		}
	}
}

func TestARealUnitsEEPROMs(t *testing.T) {
	e := newEmulator(nil, DisplayProPlus)
	var internalErr, externalErr error
	e.internal, internalErr = os.ReadFile(testenv.Data(t, "../field/meters/i1d3-A02-internal.bin"))
	e.external, externalErr = os.ReadFile(testenv.Data(t, "../field/meters/i1d3-A02-external.bin"))
	testenv.Must(t, errors.Join(internalErr, externalErr))
	synctest.Test(t, func(t *testing.T) {
		m, err := connect(t, e, nil)
		testenv.Must(t, err)
		white := m.matrix.Apply(d65(100))
		if !testenv.Near(white, colour.D65().Scale(100/colour.D65().Y()), 1) || m.Remarks() != nil {
			t.Errorf("D65 of 100 cd/m² reads as %v", white)
		}
	})
}
