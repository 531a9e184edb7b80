package measure

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/vec"
)

const (
	// topCode is the highest 8-bit code.
	topCode = 255
	// leastClipped is how many codes must be lost to count. One tints a grey by up to 0.7 ΔE00.
	leastClipped = 1.2
	// clipGamma stands in for the display's gamma over the top few codes.
	clipGamma = 2.2
)

// clipDepths are how many codes below white each channel is read, until its light is found to fall.
var clipDepths = []float64{3, 9, 17, 27, 39, 54, 72, 94}

// belowClipping is a planner that can keep its patches below the signal at which each channel clips.
type belowClipping interface {
	Below(top colour.RGB) Planner
}

// clipTest finds how many codes each channel loses at its top.
type clipTest struct {
	*session
	// uneven says that the quick test has failed to clear the display.
	uneven bool
	// lost has each channel's result from every test that found clipping.
	lost [3][]float64
}

// checkClipping finds the signal at which each channel stops getting brighter.
func (s *session) checkClipping(ctx context.Context) error {
	test := &clipTest{session: s}
	clipped, err := confirmed(ctx, s, test.run, func() bool { return test.uneven })
	if err != nil {
		return err
	}
	s.Top = colour.RGB{}
	if !clipped {
		if !s.Calibrated { // curves may hide the clipping that an earlier run found
			s.withdraw(ClippedWhite)
		}
		return nil
	}
	var points []string
	for c, name := range []string{"red", "green", "blue"} {
		s.Top[c] = 1
		if lost := vec.Median(test.lost[c]); lost >= leastClipped {
			const slack = 0.25 // of a code, so that noise does not cost a whole one
			code := math.Floor(topCode*s.signalOf(c, 1) - lost + slack)
			s.Top[c] = code / topCode
			points = append(points, fmt.Sprintf("%s at %.0f", name, code))
		}
	}
	return s.warn(ctx, ClippedWhite, fmt.Sprintf("the top of the signal is clipped: the light stops rising for %s "+
		"of 255, which tints or merges the lightest greys unless curves from a calibration stay below that; "+
		"lower the display's contrast, or its RGB gains", strings.Join(points, ", ")))
}

func (t *clipTest) run(ctx context.Context) (bool, error) {
	if even, err := t.fallsEvenly(ctx); err != nil || even {
		return false, err
	}
	t.uneven = true
	var lost [3]float64
	for c := range lost {
		var err error
		if lost[c], err = t.lostCodes(ctx, c); err != nil {
			return false, err
		}
	}
	if slices.Max(lost[:]) < leastClipped {
		return false, nil
	}
	for c := range lost {
		t.lost[c] = append(t.lost[c], lost[c])
	}
	return true, nil
}

// fallsEvenly reports whether all three channels are plainly darker just below white. That clears
// most displays.
func (t *clipTest) fallsEvenly(ctx context.Context) (bool, error) {
	// The falls of a sound display lie within these shares of a power law's, and of each other.
	const (
		least    = 0.55
		most     = 1.5
		evenness = 0.7
	)
	var rgb colour.RGB
	for c := range rgb {
		rgb[c] = t.below(c, clipDepths[0])
	}
	lights, err := t.lights(ctx, colour.Grey(1), rgb)
	if err != nil {
		return false, err
	}
	falls := channelShares(lights[1], lights[0])
	for c, share := range falls {
		falls[c] = (1 - share) / (1 - math.Pow(t.signalOf(c, rgb[c])/t.signalOf(c, 1), clipGamma))
	}
	low := slices.Min(falls[:])
	high := slices.Max(falls[:])
	return low > least && high < most && low > evenness*high, nil
}

// below returns the level that the display receives as so many codes below white.
func (t *clipTest) below(channel int, codes float64) float64 {
	return t.levelFor(channel, t.signalOf(channel, 1)-codes/topCode)
}

// lostCodes lowers one channel of white until its light has fallen twice, and follows the line through
// those two readings back to full light. The channel is compared with the other two, which cancels drift.
func (t *clipTest) lostCodes(ctx context.Context, c int) (float64, error) {
	const plainFall = 0.0025 // in signal: two thirds of a code
	white, err := t.lights(ctx, colour.Grey(1))
	if err != nil {
		return 0, err
	}
	var lastDepth, lastFall float64
	for _, codes := range clipDepths {
		rgb := colour.Grey(1)
		rgb[c] = t.below(c, codes)
		lights, err := t.lights(ctx, rgb)
		if err != nil {
			return 0, err
		}
		shares := channelShares(lights[0], white[0])
		others := (shares[(c+1)%3] + shares[(c+2)%3]) / 2
		if !(others > 0) { // the light has gone
			return 0, nil
		}
		fall := 1 - math.Pow(max(shares[c]/others, 0), 1/clipGamma)
		depth := topCode * (t.signalOf(c, 1) - t.signalOf(c, rgb[c]))
		if lastFall > plainFall && fall > lastFall {
			return lastDepth - lastFall*(depth-lastDepth)/(fall-lastFall), nil
		}
		lastDepth, lastFall = depth, fall
	}
	return 0, nil // a channel that never falls is no matter of clipping
}

// channelShares splits a light into red, green and blue, each as a share of that in white. The sRGB
// primaries stand in for the display's, which are not known yet.
func channelShares(light, white colour.XYZ) colour.RGB {
	toRGB, _ := colour.SRGB().Matrix(white).Inverse()
	return toRGB.Apply(light)
}
