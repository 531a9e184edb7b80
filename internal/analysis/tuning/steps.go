package tuning

import (
	"slices"
)

// Writes that each step leaves for the steps after it.
const (
	afterRoughLuminance = 18
	afterFilling        = 9
	afterBalance        = 4
	afterRefilling      = 3
	afterLastBalance    = 1
)

// A channel is near its ceiling from nearlyFull, and above full it may be clipped.
const nearlyFull, full = 0.98, 0.996

// A control may have been left far into clipping, but tuning takes it only a little way in.
const longStride, shortStride = 0.2, 0.02

// proveGains lowers all three. If none works, the monitor gets back its preset.
func (t *tuner) proveGains() {
	var proofs []proof
	for c, control := range gainControls {
		if t.aim == nil {
			break
		}
		if t.gains[c] = t.find(control); t.gains[c] != nil {
			proofs = append(proofs, proof{&t.gains[c], t.gains[c].nudged(t.gains[c].Value), c})
		}
	}
	if proofs != nil {
		t.prove(proofs...)
	}
	if t.gains == [3]*knob{} && t.preset != nil && t.set(t.preset, t.preset.found) {
		t.pause(reverting)
		t.findChannels()
	}
}

// reachable returns the luminance that is left of a white once it has the goal's colour.
func (t *tuner) reachable(white [3]float64) float64 {
	if t.aim == nil {
		return t.result.White.Y()
	}
	return min(white[0]/t.aim[0], white[1]/t.aim[1], white[2]/t.aim[2])
}

// precision is the range of luminance, as a share of the goal's, at which to stop, and how many writes to leave.
type precision struct {
	low, high float64
	reserve   int
}

var (
	// The gains are low for their proof at first, so the light will rise yet.
	roughly = precision{0.6, 1.1, afterRoughLuminance}
	// The curves can lower the luminance, but not raise it.
	exactly = precision{0.996, 1.015, 0}
)

func (t *tuner) setLuminance(p precision) {
	k := t.backlight
	if k == nil || t.goal.Luminance == 0 {
		return
	}
	share := func(white [3]float64) []float64 { return []float64{t.reachable(white) / t.goal.Luminance} }
	if !k.proved {
		wanted := (&search{knob: k, low: p.low, high: p.high}).next(share(t.white())[0])
		if t.prove(proof{&t.backlight, k.nudged(wanted), 1}); t.backlight == nil {
			return
		}
	}
	// On a coarse control, a little too dim costs less than the contrast that much too bright would.
	settles := func(dim, bright float64) bool { return dim > 0.987 && bright > 1.02 }
	s := &search{knob: k, low: p.low, high: p.high, settles: settles}
	t.seek(p.reserve, share, s)
	if n := len(s.seen); p == exactly && n > 0 && k.Value == k.Min && s.seen[n-1].light > 1.05 {
		t.note("the %s is at its lowest, so the curves do the rest", k.control)
	}
}

// findCeiling finds each channel's light when the panel is driven fully, and the channel that limits the goal's white.
// That takes the contrast to its top, and the gains too for a moment if that is not enough.
func (t *tuner) findCeiling() {
	const nearWhite, clipped = 0.95, 0.98
	if k := t.contrast; k != nil {
		t.prove(proof{&t.contrast, k.nudged(k.Max), 1})
	}
	if k := t.contrast; k != nil {
		t.set(k, k.Max)
	}
	lower := t.grey(nearWhite, settling)
	t.top = t.white()
	var raised []*knob
	for c, k := range t.gains {
		if k != nil && lower[c] < clipped*t.top[c] && t.set(k, k.Max) {
			raised = append(raised, k)
		}
	}
	if raised != nil {
		t.top = t.white()
	}
	if t.aim != nil {
		shares := []float64{t.top[0] / t.aim[0], t.top[1] / t.aim[1], t.top[2] / t.aim[2]}
		t.limiting = slices.Index(shares, slices.Min(shares))
	}
	for c, k := range t.gains {
		if k != nil && (c == t.limiting || slices.Contains(raised, k)) {
			t.set(k, k.found)
		}
	}
	if k := t.contrast; k != nil {
		t.set(k, k.found)
	}
}

// fillPanel drives the limiting channel as far as it goes without clipping, which gives all the contrast that the
// panel has at the goal's white.
func (t *tuner) fillPanel(reserve int, stride float64) {
	fill := func(k *knob, light func(white [3]float64) float64) {
		if k != nil {
			s := &search{knob: k, low: nearlyFull, high: full, ceiling: full, stride: stride}
			s.settles = func(_, _ float64) bool { return true }
			t.seek(reserve, func(white [3]float64) []float64 { return []float64{light(white)} }, s)
		}
	}
	limiting := func(white [3]float64) float64 { return white[t.limiting] / t.top[t.limiting] }
	fill(t.contrast, func(white [3]float64) float64 {
		most := limiting(white)
		for c, k := range t.gains {
			if k == nil { // nothing else can keep this channel from clipping
				most = max(most, white[c]/t.top[c])
			}
		}
		return most
	})
	fill(t.gains[t.limiting], limiting)
}

// balance matches the other channels to the limiting one. They may end a little high, which the curves take off at
// no cost in contrast.
func (t *tuner) balance(reserve int) {
	const low, high = 0.997, 1.025
	against := func(light [3]float64, c int) float64 {
		return light[c] / t.aim[c] / (light[t.limiting] / t.aim[t.limiting])
	}
	var searches []*search
	var channels []int
	for c, k := range t.gains {
		if k != nil && c != t.limiting {
			ceiling := full * against(t.top, c)
			searches = append(searches, &search{
				knob: k, low: low, high: min(high, max(ceiling, 1.01)), ceiling: ceiling, stride: shortStride,
			})
			channels = append(channels, c)
		}
	}
	if searches == nil {
		return
	}
	t.seek(reserve, func(white [3]float64) (lights []float64) {
		for _, c := range channels {
			lights = append(lights, against(white, c))
		}
		return lights
	}, searches...)
}
