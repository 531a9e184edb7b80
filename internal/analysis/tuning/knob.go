package tuning

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/tristim/tristim/internal/platform"
)

// knob is a control, with its present value.
type knob struct {
	control platform.Control
	platform.Level
	found int
	// slope is the change in the logarithm of the light over the whole range, as last seen.
	slope  float64
	proved bool
}

// usualSlope is the first guess for any control.
const usualSlope = 1.5

func (k *knob) span() float64 { return float64(max(k.Max-k.Min, 1)) }

func (k *knob) held(value float64) int { return min(max(int(math.Round(value)), k.Min), k.Max) }

// learn takes the slope from the lights at two values.
func (k *knob) learn(from int, before, after float64) {
	const flattest, steepest = 0.2, 10
	if from != k.Value {
		k.slope = min(max(math.Log(after/before)*k.span()/float64(k.Value-from), flattest), steepest)
	}
}

// find returns nil, with a note, for a control that cannot be read.
func (t *tuner) find(control platform.Control) *knob {
	if t.err != nil {
		return nil
	}
	level, err := t.Controls.Get(t.ctx, control)
	if errors.Is(err, platform.ErrNoControl) {
		t.note("the %s cannot be set, as %v, so the curves do its work", control, err)
		return nil
	}
	if t.err = err; err != nil {
		return nil
	}
	return &knob{control: control, Level: level, found: level.Value, slope: usualSlope}
}

// set writes only a value that differs. It reports whether it did.
func (t *tuner) set(k *knob, value int) bool {
	if t.err != nil || k.Value == value {
		return false
	}
	t.result.Writes++
	k.Value = value
	t.fresh = nil
	t.err = t.Controls.Set(t.ctx, k.control, value)
	return true
}

// hasWrites reports whether so many can be spared.
func (t *tuner) hasWrites(n int) bool { return t.err == nil && t.result.Writes+n <= mostWrites }

// proof is a move of a knob, which must show in a channel's light.
type proof struct {
	knob    **knob
	value   int
	channel int
}

// prove makes the moves together. A knob that the meter does not follow is put back, named, and set to nil.
func (t *tuner) prove(proofs ...proof) {
	const visible = 0.015 // in the logarithm of the light
	before := t.grey(midGrey, settling)
	accepted := make([]bool, len(proofs))
	for i, p := range proofs {
		t.set(*p.knob, p.value)
		accepted[i] = t.readsBack(*p.knob)
	}
	after := t.grey(midGrey, reverting)
	for i, p := range proofs {
		k := *p.knob
		moved := math.Log(after[p.channel]/before[p.channel]) * float64(cmp.Compare(k.Value, k.found))
		stays := t.readsBack(k)
		if k.proved = moved > visible && (stays || !accepted[i]); k.proved || t.err != nil {
			k.learn(k.found, before[p.channel], after[p.channel])
			continue
		}
		fault := "reads back changed, but the light does not follow"
		switch {
		case !accepted[i]:
			fault = "is locked, or ignores what is written"
		case !stays:
			fault = "goes back by itself"
		}
		t.note("the %s %s, so the curves do its work", k.control, fault)
		if stays {
			t.set(k, k.found)
		}
		*p.knob = nil
	}
}

func (t *tuner) readsBack(k *knob) bool {
	level, err := t.Controls.Get(t.ctx, k.control)
	return err == nil && level.Value == k.Value
}

// nudged returns a value far enough from the knob's to prove it: towards the one that is wanted, if there is room.
func (k *knob) nudged(wanted int) int {
	least := math.Ceil(0.12 * k.span())
	step := float64(wanted - k.Value)
	step = math.Copysign(max(math.Abs(step), least), step-0.5)
	if value := k.held(float64(k.Value) + step); math.Abs(float64(value-k.Value)) >= least/2 {
		return value
	}
	return k.held(float64(k.Value) - math.Copysign(least, step))
}

// search looks for the value of a knob that gives a light, on a scale where 1 is wanted. The light rises with the
// value, up to a ceiling if it has one.
type search struct {
	*knob
	// The light is good from low to high.
	low, high float64
	// settles chooses, if no value gives a good light, the next one down over the next one up. Nil never does.
	settles func(dim, bright float64) bool
	// A light above the ceiling may be clipped, and so tells nothing of the slope. Zero is no ceiling.
	ceiling float64
	// stride is how far to go down from there at first, in the logarithm of the light.
	stride float64

	seen []point
}

type point struct {
	value int
	light float64
}

func (s *search) clips(light float64) bool { return s.ceiling > 0 && light > s.ceiling }

// next takes the light at the knob's present value, and returns the value to go to.
func (s *search) next(light float64) int {
	if n := len(s.seen); n > 0 && !s.clips(max(light, s.seen[n-1].light)) {
		s.learn(s.seen[n-1].value, s.seen[n-1].light, light)
	}
	s.seen = append(s.seen, point{s.Value, light})
	if light >= s.low && light <= s.high {
		return s.Value
	}
	dim, bright := s.bracket()
	if bright.value-dim.value <= 1 {
		if bright.light == 0 || dim.light > 0 && s.settles != nil && s.settles(dim.light, bright.light) {
			return dim.value
		}
		return bright.value
	}
	from := point{s.Value, light}
	if s.clips(light) {
		if dim.light == 0 { // go down, and twice as far each time
			down := math.Log(light/s.high) + s.stride*math.Exp2(float64(len(s.seen)-1))
			return s.held(float64(s.Value) - max(down/s.slope*s.span(), 1))
		}
		from = dim
	}
	guess := float64(from.value) + math.Log(math.Sqrt(s.low*s.high)/from.light)/s.slope*s.span()
	if guess >= float64(bright.value) && s.clips(bright.light) {
		guess = float64(dim.value+bright.value) / 2
	}
	return min(max(s.held(guess), dim.value+1), bright.value-1)
}

// bracket returns the highest value that was too dim and the lowest that was too bright. Where there is none it gives
// a value just out of range, with no light.
func (s *search) bracket() (dim, bright point) {
	dim, bright = point{value: s.Min - 1}, point{value: s.Max + 1}
	// Other knobs disturb this one, so a newer reading overrules an older one that contradicts it.
	for _, p := range slices.Backward(s.seen) {
		if p.value > dim.value && p.value < bright.value && p.light < s.low {
			dim = p
		} else if p.value > dim.value && p.value < bright.value && p.light > s.high {
			bright = p
		}
	}
	return dim, bright
}

// seek runs searches side by side, with a light for each from every reading of white. It leaves some writes unspent.
func (t *tuner) seek(reserve int, lights func(white [3]float64) []float64, searches ...*search) {
	for moved := true; moved && t.err == nil; {
		moved = false
		for i, light := range lights(t.white()) {
			if s := searches[i]; t.hasWrites(reserve + 1) {
				moved = t.set(s.knob, s.next(light)) || moved
			}
		}
	}
}
