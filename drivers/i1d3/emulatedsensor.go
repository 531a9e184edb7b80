package i1d3

import (
	"context"
	"math"
	"slices"
	"time"
)

// How firmware v2.28 measures, as seen in a simulation of its processor. Times are in seconds.
const (
	firmwarePatience = (1 << 27) / ticksPerSecond // from the start of a measurement
	firstPatience    = 10                         // of revision A, roughly
	munkiPause       = 0.82
)

// pollingLoop is how a mode of the firmware follows a sensor, in Hz. Beyond the limit it misses ever more
// edges, until it reports the floor.
type pollingLoop struct{ limit, floor float64 }

var countingLoop, combinedLoop = pollingLoop{235e3, 180e3}, pollingLoop{124e3, 82e3}

func (l pollingLoop) follow(hz float64) float64 { return min(hz, max(2*l.limit-hz, l.floor)) }

func (e *emulator) measure(ctx context.Context, request []byte) ([]byte, error) {
	if e.pause > 0 {
		if _, err := e.rates(ctx, e.pause); err != nil {
			return nil, err
		}
	}
	switch request[0] {
	case opPeriod:
		return e.timeEdges(ctx, request)
	case opCombined:
		return e.countAndTime(ctx, request)
	}
	edges, err := e.gate(ctx, float64(le.Uint32(request[1:]))/ticksPerSecond, countingLoop)
	reply := []byte{0, opFrequency}
	for _, count := range edges {
		reply = le.AppendUint32(reply, uint32(count))
	}
	return reply, err
}

// rates lets the time pass, and returns each channel's mean frequency.
func (e *emulator) rates(ctx context.Context, seconds float64) (hz [3]float64, err error) {
	light, err := e.sensor(ctx, max(time.Duration(seconds*float64(time.Second)), time.Microsecond))
	if err != nil {
		return hz, err
	}
	return e.sensitivity.respond(light.At), nil
}

// gate returns the edges that the loop sees in a time, with their fractions. A sensor gives only the mean
// light, so a bright light is taken in slices, to find its pulses. What the loop loses of those slices, it
// is taken to have lost of the first look too.
func (e *emulator) gate(ctx context.Context, seconds float64, loop pollingLoop) (edges [3]float64, err error) {
	const (
		look   = 0.05
		slice  = 0.0005
		bright = 8e3
	)
	first := seconds
	if seconds > 2*look {
		first = look
	}
	hz, err := e.rates(ctx, first)
	rest := seconds - first
	if err != nil || rest == 0 {
		for c, rate := range hz {
			edges[c] = max(2*loop.follow(rate)*seconds, 0)
		}
		return edges, err
	}
	steps := 1.0
	if slices.Max(hz[:]) > bright {
		steps = math.Ceil(rest / slice)
	}
	var given, seen [3]float64
	for range int(steps) {
		rates, err := e.rates(ctx, rest/steps)
		if err != nil {
			return edges, err
		}
		for c, rate := range rates {
			given[c] += 2 * rate * rest / steps
			seen[c] += 2 * loop.follow(rate) * rest / steps
		}
	}
	for c := range edges {
		edges[c] = max(2*hz[c]*first+given[c], 0)
		if seen[c] < given[c] && seen[c] > 0 {
			edges[c] *= seen[c] / given[c]
		}
	}
	return edges, nil
}

// countAndTime counts through the gate, and then waits for one more edge on each channel that has had any.
// The first edge is taken to come half an interval after the start, as the maker's driver takes it.
func (e *emulator) countAndTime(ctx context.Context, request []byte) ([]byte, error) {
	const prompt = 100 // after so many edges, the next is not worth waiting for
	seconds := float64(le.Uint32(request[1:])) / ticksPerSecond
	if steps := float64(le.Uint16(request[7:])); steps > 0 {
		seconds = math.Floor(seconds*steps+0.75) / steps
	}
	if seconds == 0 {
		return []byte{statusNoGate, opCombined}, nil
	}
	edges, err := e.gate(ctx, seconds, combinedLoop)
	if err != nil {
		return nil, err
	}
	var toNext, wanted [3]float64
	for c, count := range edges {
		toNext[c] = math.Round(count) + 0.5 - count
		if count >= 0.5 && count < prompt {
			wanted[c] = toNext[c]
		}
	}
	waits, all, err := e.await(ctx, wanted, firmwarePatience-seconds)
	if !all {
		return []byte{statusFewEdges, opCombined}, err
	}
	reply := report(0, opCombined)
	for c, count := range edges {
		doubled := 1.0
		if count >= 0.5 {
			doubled = 2 * (math.Round(count) + 1)
		}
		if count >= prompt {
			waits[c] = seconds * toNext[c] / count
		}
		le.PutUint32(reply[2+4*c:], uint32(doubled))
		le.PutUint32(reply[14+4*c:], uint32(math.Round(4*ticksPerSecond*(seconds+waits[c]))))
	}
	return reply, nil
}

func (e *emulator) timeEdges(ctx context.Context, request []byte) ([]byte, error) {
	var wanted [3]float64
	for c := range wanted {
		if request[7]&(1<<c) != 0 {
			wanted[c] = float64(le.Uint16(request[1+2*c:]))
		}
	}
	patience := firmwarePatience
	if e.model != DisplayProPlus {
		patience = firstPatience
	}
	waits, all, err := e.await(ctx, wanted, patience)
	if !all && e.model == DisplayProPlus {
		return []byte{statusFewEdges, opPeriod}, err
	}
	reply := []byte{0, opPeriod}
	for _, wait := range waits {
		reply = le.AppendUint32(reply, uint32(math.Round(ticksPerSecond*wait)))
	}
	return reply, err
}

// await returns how long each channel took over its edges, or 0, and whether all came within the patience.
// It gathers them in slices of time, as it cannot know how long they will take.
func (e *emulator) await(ctx context.Context, wanted [3]float64, patience float64) ([3]float64, bool, error) {
	const shortestSlice, longestSlice = 0.002, 0.25
	var waits [3]float64
	for passed, slice := 0.0, shortestSlice; wanted != [3]float64{} && passed < patience; {
		hz, err := e.rates(ctx, slice)
		if err != nil {
			return waits, false, err
		}
		next := longestSlice
		for c, rate := range hz {
			if wanted[c] == 0 {
				continue
			}
			if edges := 2 * rate * slice; edges >= wanted[c] {
				waits[c] = passed + slice*wanted[c]/edges
				wanted[c] = 0
			} else {
				wanted[c] -= edges
				if rate > 0 {
					next = min(next, wanted[c]/(2*rate))
				}
			}
		}
		passed += slice
		slice = max(min(next, patience-passed), shortestSlice)
	}
	return waits, wanted == [3]float64{}, nil
}
