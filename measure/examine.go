package measure

import (
	"context"
	"errors"
	"slices"

	"github.com/tristim/tristim/calib/colour"
)

// habits are what has been learnt of a display's own behaviour. They pass from one run to the run that follows it.
type habits struct {
	// Examined says that the surround and the signal's range have been tested.
	Examined bool `json:"examined,omitempty"`
	// WhiteSurround replaces the layout's background, to hold a dynamic backlight at its full level.
	WhiteSurround bool      `json:"white_surround,omitempty"`
	Insertion     insertion `json:"insertion,omitzero"`
}

// inherit takes over what the run before this one has learnt.
func (s *session) inherit(ctx context.Context) error {
	earlier, err := conditionsOf(s.Follows)
	if err != nil {
		return err
	}
	s.Habits = earlier.Habits
	s.Warnings = earlier.Warnings
	return s.saveConditions(ctx)
}

// examine tests for the behaviours that would make true readings describe the display wrongly.
func (s *session) examine(ctx context.Context) error {
	if !s.Habits.Examined {
		if err := s.checkSurround(ctx); err != nil {
			return err
		}
	}
	if !s.Habits.Examined || !s.Calibrated {
		if err := s.checkSignalRange(ctx); err != nil {
			return err
		}
	}
	s.Habits.Examined = true
	return s.checkClipping(ctx)
}

// confirmed returns the finding of a test, which is zero for a sound display. Any other finding may come
// from a passing fault, so the test is repeated until three agree. A sound display is tested once, or twice
// if there is other reason to suspect it. A test does not count if white or black is disturbed just after it.
func confirmed[Finding comparable](
	ctx context.Context, s *session, test func(context.Context) (Finding, error), suspect func() bool,
) (Finding, error) {
	const toConvict, toAcquit, mostDiscarded = 3, 2, 2
	var sound Finding
	votes := map[Finding]int{}
	for discarded := 0; ; {
		finding, err := test(ctx)
		if err != nil || finding == sound && len(votes)+discarded == 0 && !suspect() {
			return sound, err
		}
		disturbed, err := s.awaitLevels(ctx)
		if err != nil {
			return sound, err
		}
		if disturbed && discarded < mostDiscarded {
			discarded++
			continue
		}
		votes[finding]++
		if votes[finding] == toConvict || votes[sound] == toAcquit {
			return finding, nil
		}
	}
}

// awaitLevels waits until white and black are much as the probe found them, and follows a slight change.
func (s *session) awaitLevels(ctx context.Context) (waited bool, err error) {
	for wait := newBackoff(s.Clock); ; waited = true {
		levels, err := s.lights(ctx, colour.Grey(1), colour.Grey(0))
		if err != nil {
			return waited, err
		}
		finding, slight := s.compare(reference{s.Clock.Now(), levels[0], levels[1]})
		if slight {
			s.White, s.Black = levels[0], levels[1]
		}
		if finding == "" || slight {
			return waited, nil
		}
		if wait.elapsed() >= s.Patience {
			return waited, &changedError{finding, s.Patience}
		}
		if err := errors.Join(wait.sleep(ctx), s.insert(ctx, wakingHold)); err != nil {
			return waited, err
		}
	}
}

// lights records each colour in turn, and returns what the meter read.
func (s *session) lights(ctx context.Context, colours ...colour.RGB) ([]colour.XYZ, error) {
	lights := make([]colour.XYZ, len(colours))
	for i, rgb := range colours {
		reading, err := s.record(ctx, rgb)
		if err != nil {
			return nil, err
		}
		lights[i] = reading.XYZ
	}
	return lights, nil
}

// signalOf returns what the display receives for a channel's level, after rounding and the video LUT.
func (s *session) signalOf(channel int, level float64) float64 {
	_, shown := s.Layout.Frame(colour.Grey(level), s.Screen.Bits())
	if s.Curves == nil {
		return shown[channel]
	}
	return s.Curves[channel].At(shown[channel])
}

// levelFor returns the highest 8-bit level above black for which the display receives no more than a signal.
func (s *session) levelFor(channel int, signal float64) float64 {
	const slack = 0.25 / topCode
	code := topCode
	for code > 1 && s.signalOf(channel, float64(code)/topCode) > signal+slack {
		code--
	}
	return float64(code) / topCode
}

// checkColours warns if the meter has read a colour that no light can have.
func (s *session) checkColours(ctx context.Context) error {
	const impossible, sigmas = 0.002, 5 // of white; of the dark noise
	least := -impossible*s.White.Y() - sigmas*s.Noise.Dark
	if !slices.ContainsFunc(patchResults(s.readings, len(s.planned)), func(r Result) bool {
		return slices.Min(r.XYZ[:]) < least
	}) {
		return nil
	}
	return s.warn(ctx, MeterMismatch,
		"the meter reads a negative X, Y or Z for a saturated colour, which no light has, "+
			"so its filters do not suit this display's spectra and its other readings are off as well; "+
			"give it a correction or a display type for this kind of display")
}
