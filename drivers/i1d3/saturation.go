package i1d3

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/wire"
)

// The firmware polls the sensors in a loop. In too much light it misses edges, and reports a lower rate with
// no error. The light's peak decides that, and not its mean. These limits, in Hz, are those of firmware v2.28.
const (
	// The combined mode misses edges from about 125 kHz, and then still reports over 80 kHz while the light is on.
	combinedLimit, combinedFloor = 125e3, 80e3
	// Plain counting is right up to 229 kHz. Beyond that it reports some 180 kHz, so only less can be trusted.
	countingLimit = 170e3
)

var (
	errTooBright       = fmt.Errorf("%w; dim the display", drivers.ErrTooBright)
	errPulsesTooBright = fmt.Errorf("%w at the peak of its pulses; dim the display, "+
		"or turn off its backlight strobing or black frame insertion", drivers.ErrTooBright)
)

// shortestDuty is the least share of the time for which a light is taken to be on. Each reading that such
// pulses could have spoilt is checked, which takes time, so the share is lowest for a light known to pulse.
func (m *meter) shortestDuty() float64 {
	if m.refresh > 0 {
		return 0.02
	}
	return 0.05
}

// unsaturated returns rates in which no edge was missed: those given, or better ones.
func (m *meter) unsaturated(ctx context.Context, hz [3]float64) ([3]float64, error) {
	const unauditedLimit = 250e3
	strongest := slices.Max(hz[:])
	switch {
	case m.line.Predates(wire.Audited):
		if strongest > unauditedLimit {
			return hz, errTooBright
		}
	case strongest > countingLimit:
		return hz, errTooBright
	case m.combined && strongest > combinedFloor*m.shortestDuty():
		return m.confirmByCounting(ctx, hz)
	case !m.combined && strongest > countingLimit*m.shortestDuty():
		_, err := m.checkPeak(ctx, strongest)
		return hz, err
	}
	return hz, nil
}

// confirmByCounting measures again by plain counting, whose loop is twice as quick as the combined mode's.
func (m *meter) confirmByCounting(ctx context.Context, combined [3]float64) ([3]float64, error) {
	const (
		agreement = 1.002
		// Where counting misses edges too, it gets twice the combined mode's rate. A slow flicker makes up to 1.25.
		farMore = 1.3
		// The peak of a light that saturated the combined mode is not far below that mode's limit.
		wholePulse = 0.9 * combinedLimit
	)
	gate := m.firstGate()
	counted, err := m.count(ctx, gate)
	exceeds := func(hz [3]float64, ratio float64) bool {
		oneEdge := 1 / (2 * gate)
		return counted[0] > ratio*hz[0]+oneEdge || counted[1] > ratio*hz[1]+oneEdge || counted[2] > ratio*hz[2]+oneEdge
	}
	strongest := slices.Max(counted[:])
	switch {
	case err != nil:
		return counted, err
	case strongest > countingLimit:
		return counted, errTooBright
	case !exceeds(combined, agreement) && strongest*agreement > slices.Max(combined[:]):
		return combined, nil // it is the finer of the two
	case !exceeds(combined, farMore):
		return counted, nil
	}
	peak, err := m.checkPeak(ctx, strongest)
	if err != nil || peak > wholePulse {
		return counted, err
	}
	// Either the light was still rising, or its pulses are too brief for their peak to be seen.
	again, err := m.combinedRates(ctx, m.wholeMilliseconds(gate))
	if errors.Is(err, errFewEdges) {
		return counted, nil
	}
	if err == nil && exceeds(again, farMore) && slices.Max(again[:]) > slices.Max(combined[:])/farMore {
		err = errPulsesTooBright
	}
	return counted, err
}

// checkPeak returns the highest rate in many brief gates, and fails if counting cannot be trusted with it.
// A few gates suffice for a light that keeps to its mean.
func (m *meter) checkPeak(ctx context.Context, mean float64) (peak float64, err error) {
	const (
		few, many    = 8, 200
		shortestGate = 0.0003
		ripple       = 0.25
	)
	if m.munki {
		return mean, nil // it takes about a second over each
	}
	steady := true
	for i := 0; i < few || i < many && !steady; i++ {
		_, share := math.Modf(float64(i) * math.Phi)
		gate := shortestGate * (1 + share)
		hz, err := m.count(ctx, gate)
		if err != nil {
			return 0, err
		}
		rate := slices.Max(hz[:])
		if rate > countingLimit+1/(2*gate) {
			return rate, errPulsesTooBright
		}
		peak = max(peak, rate)
		steady = steady && math.Abs(rate-mean) < ripple*mean+1/gate
	}
	return peak, nil
}
