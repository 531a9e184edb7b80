package install

import (
	"context"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/published"
)

// What the system service has installed is the machine's calibration. A session loads it on each display for which
// its user has none.
const (
	machineName = "the machine's calibration"

	noteMachine = "the display has the machine's calibration, from the system service"
	noteOwn     = "your own calibration is used on this display, in place of the machine's"
	noteForeign = "another program's curves are loaded on this display, so the machine's calibration is not"
)

// choice is the calibration that a session should have on a display.
type choice struct {
	Installation
	// none says that there is nothing to load.
	none bool
	// outdated says that the display has an earlier calibration of the machine's.
	outdated bool
	// note tells the user whose calibration it is, if the machine has one.
	note string
}

// choose decides between the user's own installations, the current one first, and the machine's.
func (l *Lease) choose(ctx context.Context, own []Installation, machine published.Calibration) (choice, error) {
	offered := machine.Curves != nil || machine.Profile != nil
	if len(own) > 0 {
		c := choice{Installation: own[0]}
		if offered {
			c.note = noteOwn
		}
		return c, nil
	}
	loaded, err := l.Loaded(ctx)
	c := choice{Installation: Installation{Calibration: machine.Calibration, Name: machineName}, note: noteMachine}
	c.outdated = machine.Replaces(loaded.Curves) && !loaded.Curves.Same(machine.Curves)
	switch {
	case !offered: // it has been reverted
		c.Name, c.note = "no calibration", ""
		c.none = !c.outdated
	case !c.outdated && isForeign(loaded, machine.Calibration):
		c.none, c.note = true, noteForeign
	}
	return c, err
}

// isForeign reports whether the loaded curves are a calibration that the user has from some other program.
func isForeign(loaded, machine platform.Calibration) bool {
	return !loaded.Curves.IsLinear() && !loaded.Curves.Same(machine.Curves) &&
		!IsNightLight(loaded.Curves, machine.Curves)
}
