package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
)

// phase is the meter's samples while black or white was shown.
type phase struct {
	after   []time.Duration // when each was asked for
	answers []colour.XYZ
	// unlit says that the last answer was a long exposure with no light at all, which needs no repeat.
	unlit bool
}

// settledAnswers end every phase, and give its level and noise.
const settledAnswers = 3

func (p phase) tail() []colour.XYZ {
	if p.unlit {
		return p.answers[len(p.answers)-1:]
	}
	return p.answers[len(p.answers)-settledAnswers:]
}

func (p phase) answerTime() time.Duration { return p.after[1] - p.after[0] }

func (p phase) level() colour.XYZ { return medianXYZ(p.tail()) }

var (
	errPatchNotSeen = errors.New("the meter does not see the patch: white reads much as black does; " +
		"put the meter on the patch, take off its cap, and check that the right screen is on")
	errUnsteady = errors.New("white and black do not read the same twice; " +
		"shield the meter from other light, and turn off dynamic contrast and automatic brightness")
)

const shortestHold = 300 * time.Millisecond

// probe flips between black and white to learn the levels, the noise and the
// response. A display may lag for seconds, so the holds lengthen until the
// meter plainly follows.
func (s *session) probe(ctx context.Context) (err error) {
	// The display may have dimmed whatever it showed before the run.
	field := wakingHold
	if s.Habits.Examined && len(s.readings) == 0 { // that was the run which this one follows
		field = usualHold
	}
	if err := s.insert(ctx, field); err != nil {
		return err
	}
	if err := s.findRefresh(ctx); err != nil {
		return err
	}
	for _, hold := range []time.Duration{shortestHold, 1500 * time.Millisecond, 7 * time.Second} {
		if errors.Is(err, errUnsteady) {
			if err := s.insert(ctx, wakingHold); err != nil {
				return err
			}
		}
		if err = s.tryProbe(ctx, hold); !errors.Is(err, errPatchNotSeen) && !errors.Is(err, errUnsteady) {
			break
		}
	}
	return err
}

func (s *session) tryProbe(ctx context.Context, hold time.Duration) error {
	var phases [5]phase // black, white, black, white, black
	for i := range phases {
		// The second round starts half an answer late, to fill in the first's gaps.
		var offset time.Duration
		if i > 2 {
			offset = phases[1].answerTime() / 2
		}
		if i == 3 || i == 1 && (phases[0].unlit || hold > shortestHold) {
			if err := s.insertBeforeWhite(ctx, hold); err != nil {
				return err
			}
		}
		var err error
		if phases[i], err = s.watch(ctx, colour.Grey(float64(i%2)), offset, hold); err != nil {
			return err
		}
		if rewritten, err := s.restoreVideoLUT(ctx); err != nil || rewritten {
			return cmp.Or(err, errUnsteady)
		}
		if err := judgePhases(phases[:i+1], hold); err != nil {
			return err
		}
	}
	s.White = phases[3].level()
	s.Black = medianXYZ([]colour.XYZ{phases[0].level(), phases[2].level(), phases[4].level()})
	for _, p := range phases {
		s.learnNoise(p.tail())
	}
	s.Response = response{
		Rise:   s.lags(phases[1], phases[3]),
		Fall:   s.lags(phases[2], phases[4]),
		Answer: phases[1].answerTime(),
	}
	s.lastSeen = s.Black
	s.unsettled = false
	s.reference = reference{s.Clock.Now(), s.White, s.Black}
	return nil
}

// insertBeforeWhite keeps a long probe from dimming the display, and leaves black on the screen.
func (s *session) insertBeforeWhite(ctx context.Context, hold time.Duration) error {
	if s.since(s.lastInserted) < preparingEvery {
		return nil
	}
	if err := s.insert(ctx, wakingHold); err != nil {
		return err
	}
	if _, err := s.show(ctx, colour.Grey(0)); err != nil {
		return err
	}
	return s.Clock.Sleep(ctx, hold+time.Second)
}

// judgePhases checks the latest phase against those before it.
func judgePhases(phases []phase, hold time.Duration) error {
	const (
		leastContrast = 3
		leastWhite    = 0.05
		repeatability = 0.03
	)
	if len(phases) < 2 {
		return nil
	}
	white := phases[1].level()
	black := phases[0].level()
	if white.Y() < leastContrast*black.Y() || min(white[0], white[1], white[2]) < leastWhite {
		return fmt.Errorf("%w (%.3g and %.3g cd/m²)", errPatchNotSeen, white.Y(), black.Y())
	}
	latest := phases[len(phases)-1]
	want := phases[(len(phases)-1)%2].level().Y()
	if math.Abs(latest.level().Y()-want) > repeatability*want+white.Y()/2000 {
		return errUnsteady
	}
	// On a very late display, a flash from a shorter try could pass for this one.
	late := latest.answers[len(latest.answers)/2:]
	astray := slices.DeleteFunc(slices.Clone(late), func(answer colour.XYZ) bool {
		return math.Abs(answer.Y()-want) < white.Y()/2
	})
	if hold > shortestHold && 4*len(astray) > len(late) {
		return errUnsteady
	}
	return nil
}

// watch shows a colour, and reads for the hold and until the light stops moving.
func (s *session) watch(ctx context.Context, rgb colour.RGB, offset, hold time.Duration) (phase, error) {
	const longestTail = 6 * time.Second
	var p phase
	if _, err := s.show(ctx, rgb); err != nil {
		return p, err
	}
	start := s.Clock.Now()
	if err := s.Clock.Sleep(ctx, offset); err != nil {
		return p, err
	}
	for {
		answer, err := s.read(ctx)
		if err != nil {
			return p, err
		}
		after := s.lastAsked.Sub(start)
		p.after = append(p.after, after)
		p.answers = append(p.answers, answer.XYZ)
		p.unlit = rgb == colour.Grey(0) && hold == shortestHold &&
			answer.XYZ == colour.XYZ{} && s.lastTook >= slowReading
		if p.unlit || len(p.answers) > settledAnswers && p.after[len(p.after)-2] >= hold &&
			(p.settled() || after > hold+longestTail) {
			return p, nil
		}
	}
}

// settled reports whether the last answers only jitter. A light on its way moves
// in one direction, by less each time.
func (p phase) settled() bool {
	const negligible, apart = 3e-4, 110 * time.Millisecond
	last := len(p.answers) - 1
	stride := min(int(apart/max(p.answerTime(), time.Millisecond))+1, last/2)
	a := p.answers[last-2*stride].Y()
	b := p.answers[last-stride].Y()
	c := p.answers[last].Y()
	first, second := b-a, c-b
	turned := first*second <= 0 && math.Abs(first) <= 5*math.Abs(second) && math.Abs(second) <= 5*math.Abs(first)
	return turned || math.Abs(first)+math.Abs(second) <= negligible*math.Abs(c)
}

func (c *conditions) lags(phases ...phase) (lags []lag) {
	const sigmas = 5
	for _, p := range phases {
		level := p.level().Y()
		noise := sigmas * math.Hypot(c.Noise.Dark, c.Noise.Flicker*level)
		calm := 0 // answers in a row at the level; what stirs after two is no lag, but a flash
		for i, answer := range p.answers {
			left := max(math.Abs(answer.Y()-level)-noise, 0) / (c.White.Y() - c.Black.Y())
			calm++
			if calm > 2 || i >= len(p.answers)-len(p.tail()) {
				left = 0
			} else if left > 0 {
				calm = 0
			}
			lags = append(lags, lag{p.after[i], left})
		}
	}
	return lags
}
