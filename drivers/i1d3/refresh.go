package i1d3

import (
	"context"
	"math"
	"math/cmplx"
	"time"

	"gonum.org/v1/gonum/stat"
)

const slowestRefresh, fastestRefresh = 20, 400 // Hz

func (m *meter) Synchronise(_ context.Context, hz float64) error {
	m.refresh = 0
	if hz > 0 {
		m.refresh = min(max(hz, slowestRefresh), fastestRefresh)
	}
	return nil
}

// FindRefresh counts edges through many brief gates. Their lengths vary, so that
// the samples keep step neither with USB's frames nor with the display's.
func (m *meter) FindRefresh(ctx context.Context) (float64, error) {
	const (
		most, longest            = 1000, 3 * time.Second
		shortestGate, gateSpread = 0.0005, 0.0025
	)
	if m.munki {
		return 0, nil // it takes about a second over each
	}
	var times, rates []float64
	for start, passed := m.line.Now(), time.Duration(0); len(times) < most && passed < longest; {
		_, share := math.Modf(float64(len(times)) * math.Phi)
		gate := shortestGate + gateSpread*share
		edges, err := m.countEdges(ctx, gate)
		if err != nil {
			return 0, err
		}
		passed = m.line.Now().Sub(start)
		hz := countedRates(edges, gate)
		times = append(times, passed.Seconds()-gate/2)
		rates = append(rates, hz[0]+hz[1]+hz[2])
	}
	return fundamental(times, rates), nil
}

// fundamental returns the lowest frequency of which the strongest ripple in uneven
// samples is a multiple, or 0. It uses Schuster's periodogram.
func fundamental(times, values []float64) float64 {
	const (
		fewest, faintest = 100, 1000 // samples; their mean, in Hz
		// Noise alone passes this multiple of its own power once in e^18 frequencies.
		significant, leastDepth = 18, 0.01
	)
	mean, variance := stat.MeanVariance(values, nil)
	n := float64(len(times))
	span := times[len(times)-1] - times[0]
	if n < fewest || mean < faintest || span < 10.0/slowestRefresh {
		return 0
	}
	power := func(hz float64) float64 {
		var sum complex128
		for i, t := range times {
			sum += cmplx.Rect(values[i]-mean, 2*math.Pi*hz*t)
		}
		return (real(sum)*real(sum) + imag(sum)*imag(sum)) / n
	}
	peak := func(from, to, step float64) (at float64) {
		strongest := -1.0
		for hz := from; hz <= to; hz += step {
			if p := power(hz); p > strongest {
				at, strongest = hz, p
			}
		}
		return at
	}
	plain := func(hz float64) bool {
		p := power(hz)
		return p > significant*variance && 2*math.Sqrt(p/n) > leastDepth*mean
	}
	step := 1 / (4 * span)
	rough := peak(slowestRefresh, fastestRefresh, step)
	strongest := peak(rough-step, rough+step, step/50)
	for divisor := math.Floor(strongest / slowestRefresh); divisor >= 1; divisor-- {
		if plain(strongest / divisor) {
			return strongest / divisor
		}
	}
	return 0
}
