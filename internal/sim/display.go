package sim

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/platform/ddcci"
)

// Display is a panel that is switched on: it lags, flickers and warms up. It is
// safe for concurrent use.
type Display struct {
	Panel Panel

	clock      clock.Clock
	switchedOn time.Time

	mutex   sync.Mutex
	changes []change // oldest first
	signal  colour.RGB
	load    float64
	noise   *rand.Rand
	capped  bool
}

// change is the light setting off from one colour towards another.
type change struct {
	at       time.Time
	from, to colour.XYZ
}

// NewDisplay switches a panel on, showing black. The seed sets the meter's noise.
func NewDisplay(panel Panel, c clock.Clock, seed uint64) *Display {
	black := panel.Emit(colour.RGB{}, 0)
	return &Display{
		Panel: panel, clock: c, switchedOn: c.Now(),
		changes: []change{{c.Now(), black, black}}, noise: rand.New(rand.NewPCG(seed, 0)),
	}
}

// Drive sends a new signal to the patch, with the load of [Panel.Emit].
func (d *Display) Drive(signal colour.RGB, load float64) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.signal, d.load = signal, load
	d.follow(d.clock.Now())
}

// Controls returns the monitor's end of its DDC/CI bus. A panel that has no monitor gets one at its factory settings.
func (d *Display) Controls() *ddcci.Monitor {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.Panel.Monitor == nil {
		d.Panel.Monitor = NewMonitor()
	}
	d.Panel.Monitor.Now = d.clock.Now
	d.Panel.Monitor.Changed = func() { d.followMonitor(0) }
	return ddcci.New(d.Panel.Monitor, d.clock)
}

// followMonitor takes up any change of the controls, as if it had come so long ago.
func (d *Display) followMonitor(ago time.Duration) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.Panel.Monitor != nil {
		d.follow(d.clock.Now().Add(-ago))
	}
}

// follow has the light set off towards what the signal and the controls now give.
func (d *Display) follow(now time.Time) {
	const memory = 15 * time.Second // longer than any exposure
	to := d.Panel.Emit(d.signal, d.load)
	if to == d.changes[len(d.changes)-1].to {
		return
	}
	for len(d.changes) > 1 && now.Sub(d.changes[1].at) > memory {
		d.changes = slices.Delete(d.changes, 0, 1)
	}
	at := now.Add(d.Panel.Delay)
	d.changes = append(d.changes, change{at, d.lagged(at), to})
}

// Cap puts the meter's cap on, or takes it off.
func (d *Display) Cap(on bool) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.capped = on
}

func (d *Display) lagged(t time.Time) colour.XYZ {
	i := len(d.changes) - 1
	for i > 0 && d.changes[i].at.After(t) {
		i--
	}
	c := d.changes[i]
	var light colour.XYZ
	for k := range light {
		constant := d.Panel.Rise
		if c.to[k] < c.from[k] {
			constant = d.Panel.Fall
		}
		light[k] = c.to[k] + (c.from[k]-c.to[k])*math.Exp(-max(t.Sub(c.at), 0).Seconds()/constant.Seconds())
	}
	return light
}

// Drifted returns what a warm panel's light is at a given time after switch-on.
func (d *Display) Drifted(warm colour.XYZ, t time.Time) colour.XYZ {
	cold := math.Exp(-t.Sub(d.switchedOn).Seconds() / d.Panel.WarmUp.Seconds())
	for k := range warm {
		warm[k] *= 1 + cold*d.Panel.Cold[k]
	}
	return warm
}

// Sense is a [drivers.Sensor]: the mean light over an exposure, with a good
// colorimeter's noise.
func (d *Display) Sense(ctx context.Context, exposure time.Duration) (colour.XYZ, error) {
	const samples, relativeNoise, darkNoise = 16, 1e-4, 6e-4 // in an eighth of a second
	d.followMonitor(time.Second / 2)                         // a control may have moved with no write
	start := d.clock.Now()
	if err := d.clock.Sleep(ctx, exposure); err != nil {
		return colour.XYZ{}, err
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	var sum colour.XYZ
	for i := range time.Duration(samples) {
		sum = sum.Add(d.lagged(start.Add(exposure * (2*i + 1) / (2 * samples))))
	}
	// An exposure that is no whole number of ripples keeps part of one.
	const omega = 2 * math.Pi * flickerHz
	phase := omega * start.Sub(d.switchedOn).Seconds()
	seconds := exposure.Seconds()
	ripple := d.Panel.flicker * (math.Sin(phase+omega*seconds) - math.Sin(phase)) / (omega * seconds)

	light := d.Drifted(sum.Scale((1+ripple)/samples), start)
	if d.capped {
		light = colour.XYZ{}
	}
	for k, v := range light {
		light[k] += d.noise.NormFloat64() * math.Hypot(relativeNoise*v, darkNoise) / math.Sqrt(8*seconds)
	}
	return light, nil
}

// SenseSpectrum is [Display.Sense] as a [drivers.SpectralSensor].
func (d *Display) SenseSpectrum(ctx context.Context, exposure time.Duration) (spectral.Spectrum, error) {
	light, err := d.Sense(ctx, exposure)
	return d.Panel.Spectrum(light), err
}
