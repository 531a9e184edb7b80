package measure_test

import (
	"math"
	"time"

	"github.com/tristim/tristim/calib/colour"
)

// picture is what a backlight can know of a frame: the highest signal in the patch and around it, and the mean light.
type picture struct{ patch, around, mean float64 }

// backlight moves towards the level that each picture asks for.
type backlight struct {
	wanted func(picture) float64
	lag    time.Duration

	from, to float64
	since    time.Time
}

// peakDimming follows the brightest thing in the picture, and falls to a floor on black.
func peakDimming(floor float64) func(picture) float64 {
	return func(p picture) float64 { return floor + (1-floor)*max(p.patch, p.around) }
}

// iris follows the picture's mean light, and is fully open from a mean of full.
func iris(floor, full float64) func(picture) float64 {
	return func(p picture) float64 { return floor + (1-floor)*min(p.mean/full, 1) }
}

// localDimming follows the patch's own zone, into which a share of the surround's light spills.
func localDimming(floor, spill float64) func(picture) float64 {
	return func(p picture) float64 { return floor + (1-floor)*max(p.patch, (1-spill)*p.patch+spill*p.around) }
}

func (b *backlight) follow(p picture) {
	if b != nil {
		b.from, b.to, b.since = b.gain(time.Now()), b.wanted(p), time.Now()
	}
}

func (b *backlight) gain(at time.Time) float64 {
	if b == nil || b.since.IsZero() {
		return 1
	}
	return b.to + (b.from-b.to)*math.Exp(-max(at.Sub(b.since), 0).Seconds()/max(b.lag, ms).Seconds())
}

// dimmer fades the light once the picture's mean has stayed within a threshold for a time. A different
// picture restores it, if that stays up for long enough.
type dimmer struct {
	onset, reset           time.Duration
	threshold, rate, floor float64 // the rate is per second

	level          float64
	held, departed time.Time
	other          float64
}

func (d *dimmer) follow(mean float64) {
	if d == nil {
		return
	}
	d.settle(time.Now())
	switch {
	case d.held.IsZero():
		d.level, d.held = mean, time.Now()
	case math.Abs(mean-d.level) <= d.threshold:
		d.departed = time.Time{}
	case d.departed.IsZero():
		d.other, d.departed = mean, time.Now()
	}
}

func (d *dimmer) settle(at time.Time) {
	if !d.departed.IsZero() && at.Sub(d.departed) >= d.reset {
		d.level, d.held, d.departed = d.other, d.departed.Add(d.reset), time.Time{}
	}
}

func (d *dimmer) gain(at time.Time) float64 {
	if d == nil || d.held.IsZero() {
		return 1
	}
	d.settle(at)
	return max(1-d.rate*max(at.Sub(d.held)-d.onset, 0).Seconds(), d.floor)
}

// clipping is a contrast control set so high that each channel reaches its full light at a code.
func clipping(codes colour.RGB) func(colour.RGB) colour.RGB {
	return func(signal colour.RGB) colour.RGB {
		for c := range signal {
			signal[c] = min(signal[c]*255/codes[c], 1)
		}
		return signal
	}
}

// videoLevels is a video card that sends 16-235.
func videoLevels(signal colour.RGB) colour.RGB {
	for c := range signal {
		signal[c] = (16 + 219*signal[c]) / 255
	}
	return signal
}
