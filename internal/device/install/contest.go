package install

import (
	"math"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
)

const (
	// contestWindow is how soon after being put back a calibration must be lost again, for the two losses to count
	// as the work of one program.
	contestWindow = 15 * time.Minute
	// mostResets is how often in a row a plain reset is undone at once. A desktop may make two as it starts.
	mostResets = 2
	// shortestQuiet is how long a rival must leave the video LUT alone to count as gone. Redshift writes every 5 s.
	// The time grows whenever a rival turns out to have been only slow.
	shortestQuiet = 30 * time.Second
	quietGrowth   = 8
	longestQuiet  = 24 * time.Hour
	// markSize is the least step of a video LUT, which is 1/257 of an 8-bit code.
	markSize = 1.0 / math.MaxUint16
)

// The causes for which a calibration is left overridden.
const (
	causeNightLight = "night light has changed the video LUT; the calibration returns when night light ends"
	causeRival      = "another program keeps replacing the calibration, which returns once that program stops"
)

// contest is the keeper's memory of one display's losses. Each time that a calibration is put back over another
// program's curves the picture flashes, so the keeper must tell one reset from a rival that will write again.
//
// A rival writes the same curves each time, which polling cannot see. So the keeper changes those curves by too
// little to show, and the rival has gone once that mark lasts.
type contest struct {
	// restored counts the times in a row that the calibration was put back, most recently at last.
	restored int
	last     time.Time
	// marked is nil unless the keeper is yielding to a rival. It is looked for at due, a quiet time after loading.
	marked *tone.Curves
	due    time.Time
	quiet  time.Duration
}

// lost decides what to do about a display that lacks its calibration. It returns the cause for leaving the display
// overridden, or "" to put the calibration back. Mark is nil unless there are marked curves to load.
func (c *contest) lost(now time.Time, loaded, installed *tone.Curves) (cause string, mark *tone.Curves) {
	allowed := 1
	if loaded.IsLinear() || loaded.Same(installed) {
		allowed = mostResets
	}
	switch {
	case IsNightLight(loaded, installed):
		*c = contest{}
		return causeNightLight, nil
	case c.marked != nil && now.Before(c.due):
		return causeRival, nil
	case c.marked != nil && hasMark(loaded, c.marked):
		c.marked = nil
		c.restored = mostResets
	case c.marked != nil:
		return causeRival, c.mark(now, loaded)
	case now.Sub(c.last) > contestWindow:
		*c = contest{restored: 1}
	case c.restored >= allowed:
		c.quiet = min(max(quietGrowth*c.quiet, shortestQuiet), longestQuiet)
		return causeRival, c.mark(now, loaded)
	default:
		c.restored++
	}
	c.last = now
	return "", nil
}

// isDue reports whether it is time to look for the mark.
func (c *contest) isDue(now time.Time) bool { return c != nil && c.marked != nil && !now.Before(c.due) }

func (c *contest) mark(now time.Time, loaded *tone.Curves) *tone.Curves {
	marked := *loaded.OrLinear()
	marked[0] = slices.Clone(marked[0])
	top := len(marked[0]) - 1
	marked[0][top] = math.Abs(marked[0][top] - markSize)
	c.marked = &marked
	c.due = now.Add(c.quiet)
	return c.marked
}

func hasMark(loaded, marked *tone.Curves) bool {
	return math.Abs(loaded.OrLinear()[0].At(1)-marked[0].At(1)) < markSize/2
}

// IsNightLight reports whether the loaded curves warm the picture as night light does: they lower blue most and
// red least. Some programs do that to a linear video LUT, and others to the installed curves.
func IsNightLight(loaded, installed *tone.Curves) bool {
	const (
		// leastWarmth is the fall of blue against red at about 6300 K, which is just visible.
		leastWarmth = 0.02
		// slack allows for the rounding of a video LUT.
		slack = 0.005
	)
	warms := func(base *tone.Curves) bool {
		var gain colour.RGB
		for c := range gain {
			gain[c] = loaded.OrLinear()[c].At(0.5) / base[c].At(0.5)
		}
		return gain[2] < (1-leastWarmth)*gain[0] && gain[2] <= gain[1]+slack && gain[1] <= gain[0]+slack
	}
	if found := loaded.OrLinear(); found.Same(installed) || found.Same(&tone.Curves{found[0], found[0], found[0]}) {
		return false
	}
	return warms(tone.Linear()) || warms(installed.OrLinear())
}
