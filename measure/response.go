package measure

import (
	"math"
	"time"

	"github.com/tristim/tristim/calib/colour"
)

// response is how a step from black to white, and back, reaches the meter. It
// covers every lag on the way: the screen's, the panel's and the meter's own.
type response struct {
	Rise []lag `json:"rise"`
	Fall []lag `json:"fall"`
	// Answer is how long the meter takes for one sample.
	Answer time.Duration `json:"answer_ns"`
}

// lag says how much of a step was still to come, as a fraction, in a reading
// begun this long after the frame was sent.
type lag struct {
	After time.Duration `json:"after_ns"`
	Left  float64       `json:"left"`
}

// until returns the shortest wait after which no more than this fraction was left.
func until(lags []lag, tolerable float64) time.Duration {
	unsettled := time.Duration(-1)
	for _, l := range lags {
		if l.Left > tolerable {
			unsettled = max(unsettled, l.After)
		}
	}
	wait := time.Duration(math.MaxInt64)
	for _, l := range lags {
		if l.After > unsettled {
			wait = min(wait, l.After)
		}
	}
	if wait == math.MaxInt64 {
		return max(unsettled, 0)
	}
	return wait
}

// delay is when the light gets about half way. A step in the middle of an
// answer leaves part of it, which places the step more finely than the answers do.
func (r response) delay() (delay time.Duration) {
	const plain = 0.05
	for _, l := range r.Rise {
		if l.Left > plain {
			delay = max(delay, l.After+time.Duration(min(l.Left, 1)*float64(r.Answer)))
		}
	}
	return delay
}

func (r response) longest() time.Duration {
	return max(until(r.Rise, 1e-4), until(r.Fall, 1e-6), r.hiddenLag())
}

// waitFor returns how long the light needs to get from one colour to another.
// What rises and what falls are timed apart, each until it is too little to see
// against the new colour.
func (c *conditions) waitFor(from, to colour.RGB) time.Duration {
	const tolerance, trace = 0.03, 1e-4 // ΔE00; a fraction small enough to be linear
	var shared colour.RGB
	for i := range shared {
		shared[i] = min(from[i], to[i])
	}
	light := c.estimate(to)
	base := c.estimate(shared)
	tolerable := func(change colour.XYZ) float64 {
		// However small the step, the delay itself has to pass.
		return min(tolerance*trace/(c.difference(light, light.Add(change.Scale(trace)))+1e-12), 0.2)
	}
	// A meter that answers at once may be repeating a sample up to this old.
	staleness := max(time.Second/8-c.Response.Answer, 0)
	wait := staleness +
		max(until(c.Response.Rise, tolerable(light.Sub(base))),
			until(c.Response.Fall, tolerable(c.estimate(from).Sub(base))))
	return max(wait, c.Response.hiddenLag())
}

// hiddenLag returns the lag that a slow meter can hide. Such a meter takes a trial reading to choose
// its exposure, and discards that after a step from black to white, but not after a smaller step.
func (r response) hiddenLag() time.Duration {
	const slow, usualLag = 200 * time.Millisecond, 300 * time.Millisecond
	if r.Answer < slow {
		return 0
	}
	return usualLag
}
