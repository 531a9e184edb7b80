package measure

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/patterns"
)

// surroundFinding is how the rest of the picture changes a patch's light.
type surroundFinding int

const (
	surroundHarmless surroundFinding = iota
	// surroundUnclear is a test whose readings no display gives, as when the screen was covered or blanked.
	surroundUnclear
	// surroundBrightens is a backlight or an iris that follows the picture.
	surroundBrightens
	// surroundLifts is shadows that are lighter beside white, from dimming or from flare.
	surroundLifts
	// surroundDarkens is greys that are darker beside white, and not merely as white itself is.
	surroundDarkens
	// surroundLocal is a backlight zone that follows the patch alone.
	surroundLocal
)

// The greys of the surround test. Two of them tell a change of gain from added light.
const shadowGrey, middleGrey = 0.15, 0.5

// The middle grey lies this far above the dark one, as a share of white, at any tone curve.
const leastStep, mostStep = 0.02, 0.6

const backlightRemedy = "turn off dynamic contrast, local dimming, content-adaptive backlight or the automatic iris"

// surroundTest reads two greys on the layout's background and on white.
type surroundTest struct {
	*session
	// gain is the factor by which a white surround multiplies the greys' light, and lift is what it
	// adds, as a share of white.
	gain, lift float64
	// shift is the larger change of the two greys, in ΔE00.
	shift float64
}

// checkSurround warns if patches look different in a real picture. If a white surround holds the
// backlight still, the run goes on with one.
func (s *session) checkSurround(ctx context.Context) error {
	// mostFlare is the added light, as a share of white, past which a white surround would spoil the shadows.
	const mostFlare = 0.005
	test := &surroundTest{session: s}
	// A flash on one reading can cancel the very difference that is looked for, so one test acquits no display.
	finding, err := confirmed(ctx, s, test.run, func() bool { return true })
	if err != nil {
		return err
	}
	var text string
	switch finding {
	case surroundHarmless, surroundUnclear:
		return nil
	case surroundBrightens:
		text = fmt.Sprintf("the backlight follows the picture: a grey is %.0f%% brighter on a white surround; %s",
			100*(test.gain-1), backlightRemedy)
		if s.Layout.Background == 0 && !s.Layout.ConstantLevel && test.lift < mostFlare {
			return s.surroundWithWhite(ctx, text)
		}
	case surroundLifts:
		text = fmt.Sprintf("a dark grey is %.1f ΔE00 lighter on a white surround, so shadows in real pictures "+
			"differ from the patches; %s, and keep reflected light off the patch", test.shift, backlightRemedy)
	case surroundDarkens:
		text = "the tone curve follows the picture: on a white surround, greys are not the same share of white; " +
			backlightRemedy + ", or against an OLED's power limiter use a smaller patch or a constant picture level"
	case surroundLocal:
		text = "the backlight follows the patch, as with local dimming: green gives more light when blue is " +
			"at its full level, so greys in real pictures differ from the patches; " + backlightRemedy
	}
	return s.warn(ctx, DynamicBacklight, text)
}

func (s *session) surroundWithWhite(ctx context.Context, finding string) error {
	s.Habits.WhiteSurround = true
	s.Layout = onGrey(s.Layout, 1)
	err := s.warn(ctx, DynamicBacklight, finding+
		"; the patches were measured on a white background, so the results hold for pictures that have some white")
	if err != nil {
		return err
	}
	return s.probe(ctx)
}

func onGrey(layout patterns.Layout, background float64) patterns.Layout {
	layout.Background = background
	layout.ConstantLevel = false
	return layout
}

func (t *surroundTest) run(ctx context.Context) (surroundFinding, error) {
	const (
		gainTolerance    = 0.02  // 0.4 ΔE00 in the middle grey
		limiterTolerance = 0.035 // wider, as the mean light of a picture is only estimated
		shadowTolerance  = 0.45  // ΔE00
	)
	alone, err := t.lights(ctx, colour.Grey(shadowGrey), colour.Grey(middleGrey))
	if err != nil {
		return 0, err
	}
	beside, err := t.lightsOn(ctx, 1, colour.Grey(shadowGrey), colour.Grey(middleGrey))
	if err != nil {
		return 0, err
	}
	step := alone[1].Y() - alone[0].Y()
	stepBeside := beside[1].Y() - beside[0].Y()
	if min(step, stepBeside) < leastStep*t.White.Y() || step > mostStep*t.White.Y() {
		return surroundUnclear, nil
	}
	t.gain = stepBeside / step
	t.lift = (beside[0].Y() - t.gain*alone[0].Y()) / t.White.Y()
	t.shift = t.difference(alone[0].Scale(t.gain), beside[0])
	changed := math.Abs(t.gain-1) > gainTolerance && !t.agree(alone[1], beside[1], 0)
	switch {
	case changed && t.gain > 1:
		return surroundBrightens, nil
	case !t.agree(alone[0].Scale(t.gain), beside[0], shadowTolerance):
		if t.lift > 0 {
			return surroundLifts, nil
		}
		return surroundDarkens, nil
	case changed:
		white, err := t.whiteGain(ctx)
		if err != nil || math.Abs(t.gain/white-1) > limiterTolerance {
			return surroundDarkens, err
		}
		return t.testZone(ctx, t.gain/white)
	}
	return t.testZone(ctx, t.gain)
}

// whiteGain returns the gain of white in a picture with the same mean light as the middle grey on white. An
// OLED or a plasma dims a bright picture as a whole, which changes no colour relative to white.
func (t *surroundTest) whiteGain(ctx context.Context) (float64, error) {
	const gamma = 2.2
	area := t.Layout.Area
	light := max(1-area*(1-math.Pow(middleGrey, gamma))/(1-area), 0)
	white, err := t.lightsOn(ctx, math.Pow(light, 1/gamma), colour.Grey(1))
	if err != nil {
		return 0, err
	}
	return white[0].Y() / t.White.Y(), nil
}

// testZone looks for a backlight zone that lies inside the patch, where the surround hardly reaches it.
// Full blue raises such a zone, and so the light of the green that is mixed with it.
func (t *surroundTest) testZone(ctx context.Context, surroundGain float64) (surroundFinding, error) {
	const (
		// Crosstalk between subpixels stays under this. A white subpixel or segment needs red as well.
		mostCrosstalk = 1.2
		// Crosstalk does not depend on the surround, so a smaller gain counts if the surround has any effect.
		slightGain, slightSpill = 1.03, 1.005
		// No power limiter takes this much from green because blue is added.
		leastGain = 0.5
	)
	lights, err := t.lights(ctx, colour.RGB{0, 0, 1}, colour.RGB{0, middleGrey, 1}, colour.RGB{0, middleGrey, 0})
	if err != nil {
		return 0, err
	}
	gain := (lights[1].Y() - lights[0].Y()) / (lights[2].Y() - t.Black.Y())
	if !(gain > leastGain) || lights[2].Y() < leastStep*t.White.Y() {
		return surroundUnclear, nil
	}
	if gain > mostCrosstalk || gain > slightGain && surroundGain > slightSpill {
		return surroundLocal, nil
	}
	return surroundHarmless, nil
}

// lightsOn is lights on another background.
func (s *session) lightsOn(ctx context.Context, background float64, colours ...colour.RGB) ([]colour.XYZ, error) {
	const reaction = time.Second / 2 // for a backlight that waits before it moves
	layout := s.Layout
	defer func() {
		s.Layout = layout
		s.unsettled = true
	}()
	s.Layout = onGrey(layout, background)
	if _, err := s.show(ctx, colours[0]); err != nil {
		return nil, err
	}
	if err := s.Clock.Sleep(ctx, reaction); err != nil {
		return nil, err
	}
	s.unsettled = true
	return s.lights(ctx, colours...)
}
