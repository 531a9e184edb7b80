package settings

import (
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/patterns"
)

// AutoPatches names the adaptive patch set.
const AutoPatches = "auto"

// PatchSet is the parsed form of [Display.Patches]. Exactly one of its fields is set.
type PatchSet struct {
	Adaptive *measure.Adaptive
	// List is a grid or ramps.
	List []colour.RGB
	File string
}

const (
	// maxAutoPatches keeps the refit after each batch to seconds.
	maxAutoPatches = 2000
	// maxGridSteps gives 46³ patches, the most that a fit takes.
	maxGridSteps = 46
	// maxRampLevels is every code at 10 bits.
	maxRampLevels = 1024
)

// ParsePatches parses the Patches field, and the limits that go with automatic patches.
func (d Display) ParsePatches() (PatchSet, error) {
	kind, argument, _ := strings.Cut(d.Patches, ":")
	count, _ := strconv.Atoi(argument) // 0 is out of every range
	switch kind {
	case AutoPatches:
		return d.parseAdaptive()
	case "grid":
		if count < 2 || count > maxGridSteps {
			return PatchSet{}, usage.Invalid("patches", "invalid grid %q: give from 2 to %d steps, as in grid:6",
				d.Patches, maxGridSteps)
		}
		return PatchSet{List: patterns.Grid(count)}, nil
	case "ramps":
		if count < 3 || count > maxRampLevels {
			return PatchSet{}, usage.Invalid("patches", "invalid ramps %q: give from 3 to %d levels, as in ramps:17",
				d.Patches, maxRampLevels)
		}
		return PatchSet{List: patterns.Ramps(count)}, nil
	}
	return PatchSet{File: d.Patches}, nil
}

func (d Display) parseAdaptive() (PatchSet, error) {
	if d.MaxPatches < measure.MinPatches || d.MaxPatches > maxAutoPatches {
		return PatchSet{}, usage.Invalid("max_patches", "invalid number of patches %d: must be from %d to %d",
			d.MaxPatches, measure.MinPatches, maxAutoPatches)
	}
	if !(d.StopDeltaE >= 0) {
		return PatchSet{}, usage.Invalid("stop_delta_e", "invalid ΔE00 %v: must be 0 or more", d.StopDeltaE)
	}
	adaptive := &measure.Adaptive{Target: d.StopDeltaE, MaxPatches: d.MaxPatches, MaxTime: d.MaxTime}
	return PatchSet{Adaptive: adaptive}, nil
}
