// Package keyword puts the keywords in a value into lower case, and leaves the paths and serial numbers beside
// them as they are. The command line and the configuration share it.
package keyword

import (
	"slices"
	"strings"
)

// Device folds the scheme of a name such as X11:DP-1. The simulator's arguments are keywords too.
func Device(name string) string {
	scheme, _, _ := strings.Cut(name, ":")
	if strings.EqualFold(scheme, "sim") {
		return strings.ToLower(name)
	}
	return strings.ToLower(scheme) + name[len(scheme):]
}

// Patches folds a set of patches such as GRID:6. Any other text is a file's name.
func Patches(set string) string {
	lower := strings.ToLower(set)
	if kind, _, _ := strings.Cut(lower, ":"); slices.Contains([]string{"auto", "grid", "ramps"}, kind) {
		return lower
	}
	return set
}
