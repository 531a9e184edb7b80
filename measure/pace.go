package measure

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
)

// cost is where the time of one patch went.
type cost struct {
	total, screen, settling, meter time.Duration
	answers                        int
}

// checkPace warns, once, if the typical patch takes many times longer than it should. The median is
// blind to a pause, which has its own note.
func (s *session) checkPace(ctx context.Context, latest cost) error {
	const (
		window   = 11
		tooSlow  = 3
		overhead = time.Second / 2 // to show a patch on an ordinary display, and to store its reading
	)
	s.costs = append(s.costs[max(len(s.costs)+1-window, 0):], latest)
	if len(s.costs) < window || s.warned(SlowRun) {
		return nil
	}
	typical := slices.SortedFunc(slices.Values(s.costs), func(a, b cost) int {
		return cmp.Compare(a.total, b.total)
	})[window/2]
	should := overhead + 2*min(s.Response.Answer, slowReading)
	if typical.total-s.ExtraDelay < tooSlow*should {
		return nil
	}
	return s.warn(ctx, SlowRun, fmt.Sprintf("a patch takes %s where %s should do, because %s",
		seconds(typical.total), seconds(should), typical.cause(s.ExtraDelay)))
}

// cause names the largest part of the cost, and its remedy.
func (c cost) cause(extraDelay time.Duration) string {
	const usualAnswers = 4
	rest := c.total - c.screen - c.settling - c.meter - extraDelay
	switch largest := max(c.screen, c.settling, c.meter, rest); {
	case largest == c.screen:
		return fmt.Sprintf("the screen takes %s to accept each frame; "+
			"check its connection, and keep its window or page in front", seconds(c.screen))
	case largest == c.settling:
		return fmt.Sprintf("the light takes %s to settle after each change; "+
			"turn off dynamic contrast, the automatic iris and motion processing, or use the game mode",
			seconds(c.settling))
	case largest == c.meter && c.answers > usualAnswers:
		return fmt.Sprintf("the light is unsteady or the meter is noisy, so that each patch needs %d readings; "+
			"shield the meter from other light, give it the display's refresh rate, "+
			"and turn off flicker (PWM, black frame insertion) and automatic brightness", c.answers)
	case largest == c.meter:
		return fmt.Sprintf("the meter takes %s for each reading, as meters do in dim light; "+
			"raise the display's brightness, aim the meter squarely at the patch, or use a faster meter",
			seconds(c.meter/time.Duration(max(c.answers, 1))))
	}
	return fmt.Sprintf("%s goes on neither the screen nor the meter, but on rests, retries or storing the reading; "+
		"rest less often, check the meter's cable, and keep the store on a local disk that is not busy", seconds(rest))
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.1f s", d.Seconds()) }
