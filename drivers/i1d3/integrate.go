package i1d3

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/tristim/tristim/drivers/internal/wire"
)

// A channel gives two edges in each cycle. Bright light is measured by counting
// them for a while, and dim light by timing a few. Times here are in seconds.
const (
	briefGate, steadiedGate = 0.2, 0.4
	longestGate, darkGate   = 6, 10
	plentyOfEdges           = 1000 // a count that is good to 0.05%
	enoughEdges             = 200
)

// whole rounds a time up to whole periods of the display's refresh.
func (m *meter) whole(seconds float64) float64 {
	if m.refresh == 0 {
		return seconds
	}
	return math.Ceil(seconds*m.refresh-1e-6) / m.refresh
}

func (m *meter) firstGate() float64 {
	if m.refresh == 0 {
		return briefGate
	}
	return m.whole(steadiedGate)
}

// wholeMilliseconds lengthens a gate of whole refresh periods by a few more, until it is close to whole
// milliseconds too. The combined mode rounds its gate to those, which would let in part of another pulse.
func (m *meter) wholeMilliseconds(gate float64) float64 {
	const closeEnough, mostAdded = 2e-4, 0.12 // of the gate; seconds
	if m.refresh == 0 || m.line.Predates(wire.Audited) {
		return gate
	}
	rounded := func(seconds float64) float64 { return math.Round(seconds*1000) / 1000 }
	miss := func(seconds float64) float64 { return math.Abs(seconds/rounded(seconds) - 1) }
	best := gate
	for longer := gate; longer < gate+mostAdded && miss(best) > closeEnough; longer += 1 / m.refresh {
		if miss(longer) < miss(best) {
			best = longer
		}
	}
	return rounded(best)
}

// gated returns a request to measure for a time.
func gated(op byte, gate float64) []byte {
	return le.AppendUint32([]byte{op}, uint32(math.Round(gate*ticksPerSecond)))
}

func (m *meter) countEdges(ctx context.Context, gate float64) (edges [3]float64, err error) {
	reply, err := m.ask(ctx, measurementTimeout, gated(opFrequency, gate)...)
	if err != nil {
		return edges, err
	}
	return triple(reply[2:]), nil
}

// countedRates adds the half edge that counting loses on average, but not to darkness.
func countedRates(edges [3]float64, gate float64) (hz [3]float64) {
	for c, count := range edges {
		if count > 0 {
			hz[c] = (count + 0.5) / (2 * gate)
		}
	}
	return hz
}

func (m *meter) count(ctx context.Context, gate float64) ([3]float64, error) {
	edges, err := m.countEdges(ctx, gate)
	return countedRates(edges, gate), err
}

// countInTheDark counts edges for a long time. It is the last resort, as it cannot fail for lack of edges.
func (m *meter) countInTheDark(ctx context.Context) ([3]float64, error) {
	return m.count(ctx, m.whole(darkGate))
}

// timeEdges revises the rate of each channel that has a number of edges to time.
// One that stays dark for some 10 s keeps the rate that it had.
func (m *meter) timeEdges(ctx context.Context, targets [3]int, hz *[3]float64) error {
	// How long revision A waits for a slow channel is not known.
	const periodTimeout = 30 * time.Second
	request := []byte{opPeriod}
	mask := byte(0)
	for c, target := range targets {
		request = le.AppendUint16(request, uint16(max(target, 2)))
		if target > 0 {
			mask |= 1 << c
		}
	}
	if mask == 0 {
		return nil
	}
	reply, err := m.ask(ctx, periodTimeout, append(request, mask)...)
	if err != nil {
		return err
	}
	for c, ticks := range triple(reply[2:]) {
		if targets[c] > 0 && ticks > 0 {
			hz[c] = ticksPerSecond / 2 * float64(targets[c]) / ticks
		}
	}
	return nil
}

// edgesIn returns how many to time. It is even, as the wave may be lopsided.
func edgesIn(seconds, hz float64) int { return int(min(max(2*hz*seconds, 2), 65534)) &^ 1 }

// countThenTime is for units without the combined mode. It counts briefly, finds
// the rate of the faintest channels from two edges, and then times as many edges
// as the light calls for.
func (m *meter) countThenTime(ctx context.Context) ([3]float64, error) {
	gate := m.firstGate()
	edges, err := m.countEdges(ctx, gate)
	if err != nil {
		return edges, err
	}
	faint := 20.0
	if m.munki {
		faint = 10
	}
	hz := countedRates(edges, gate)
	var timed [3]int
	for c, count := range edges {
		if count < faint {
			timed[c], hz[c] = 2, 0
		}
	}
	if err := m.timeEdges(ctx, timed, &hz); err != nil {
		return hz, err
	}
	if err := m.refine(ctx, &timed, &hz); err != nil {
		return hz, err
	}
	var weak [3]bool
	for c, count := range edges {
		weak[c] = count < plentyOfEdges && hz[c] > 0
	}
	targets, longest := m.plan(weak, timed, hz)
	if m.refresh > 0 && targets != [3]int{} &&
		!slices.ContainsFunc(targets[:], func(edges int) bool { return edges > 0 && edges < enoughEdges/2 }) {
		// A pulsing light is better counted than timed.
		const affordable = 1.5
		return m.count(ctx, max(longest, m.whole(min(plentyOfEdges/(2*slices.Min(hz[:])), affordable))))
	}
	return hz, m.timeEdges(ctx, targets, &hz)
}

// refine measures again for a tenth of a second, as two edges may fall within one pulse of light.
func (m *meter) refine(ctx context.Context, timed *[3]int, hz *[3]float64) error {
	var targets [3]int
	for c := range targets {
		if edges := edgesIn(m.whole(0.1), hz[c]); timed[c] > 0 && edges > 2 && !m.munki {
			targets[c], timed[c] = edges, edges
		}
	}
	return m.timeEdges(ctx, targets, hz)
}

// plan gives the weak channels a time between the first gate's and that of enough
// edges. They are timed together, so each may take as long as the slowest.
func (m *meter) plan(weak [3]bool, timed [3]int, hz [3]float64) (targets [3]int, longest float64) {
	gate := m.firstGate()
	longest = gate
	own := [3]float64{gate, gate, gate}
	for c, rate := range hz {
		if had, least := 2*rate*gate, gate/longestGate; weak[c] && had < enoughEdges {
			own[c] = m.whole(min(longestGate, (least+math.Sqrt(max(had-least, 0)*(enoughEdges-least)))/(2*rate)))
			longest = max(longest, own[c])
		}
	}
	for c, rate := range hz {
		edges := edgesIn(longest, rate)
		if float64(edges) >= 1.1*2*rate*longest {
			edges = edgesIn(own[c], rate)
		}
		if weak[c] && edges != max(timed[c], 2) {
			targets[c] = edges
		}
	}
	return targets, longest
}

// countAndTime measures briefly, and again for longer if there were too few cycles.
func (m *meter) countAndTime(ctx context.Context) ([3]float64, error) {
	const plenty, enough = 4000, 100 // cycles in the strongest channel, or in the weakest
	gate := m.wholeMilliseconds(m.firstGate())
	hz, err := m.combinedRates(ctx, gate)
	if err != nil && !errors.Is(err, errFewEdges) {
		return hz, err
	}
	weakest := slices.Min(hz[:]) * gate
	if slices.Max(hz[:])*gate > plenty || weakest >= enough {
		return hz, nil
	}
	if gate = m.whole(min(longestGate, enough*gate/max(weakest, 1))); gate > longestGate+1e-6 {
		gate -= 1 / m.refresh
	}
	return m.combinedRates(ctx, m.wholeMilliseconds(gate))
}

// combinedRates counts edges through the gate, and times one more on each channel that has had any.
func (m *meter) combinedRates(ctx context.Context, gate float64) (hz [3]float64, err error) {
	// As the maker's driver sends them: any position of the diffuser, all channels, and a gate in steps of 1/1000 s.
	reply, err := m.ask(ctx, measurementTimeout, append(gated(opCombined, gate), 0x00, 0x07, 0xe8, 0x03)...)
	if err != nil {
		return hz, err
	}
	fastTicks := triple(reply[14:])
	for c, count := range triple(reply[2:]) {
		if count > 1 && fastTicks[c] > 0 {
			hz[c] = ticksPerSecond * (count - 1) / fastTicks[c]
		}
	}
	return hz, nil
}
