package api

import (
	"slices"

	"github.com/tristim/tristim/internal/device"
)

// AnySimulated reports whether any of the devices' names is the simulator's.
func AnySimulated(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return device.ParseName(name).Scheme == device.Sim })
}

// Qualified returns the display without a pass that says nothing of what its user sees: that of a
// simulation, or of a calibration that is overridden. It also marks an earlier release's simulated display.
func (d Display) Qualified() Display {
	d.Simulated = d.Simulated || AnySimulated(d.Source) || d.Last != nil && d.Last.Simulated
	if (d.Simulated || d.Overridden != "") && !d.OutOfTolerance() {
		d.InTolerance = nil
	}
	return d
}

// OutOfTolerance reports whether the display failed its last check.
func (d Display) OutOfTolerance() bool { return d.InTolerance != nil && !*d.InTolerance }

// Severity orders displays by their need of attention. It is 0 for one that is known to be in order.
func (d Display) Severity() int {
	switch {
	case d.OutOfTolerance() && d.Overdue:
		return 5
	case d.OutOfTolerance():
		return 4
	case d.Overdue || d.Overridden != "":
		return 3
	case d.Simulated || d.Last != nil && len(d.Last.Warnings) > 0:
		return 2
	case d.InTolerance == nil:
		return 1
	}
	return 0
}
