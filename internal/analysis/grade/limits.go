package grade

import (
	"maps"
	"slices"
	"strings"

	"github.com/tristim/tristim/internal/base/usage"
)

// limits are one level of a standard. A limit of 0 means that there is none. docs/checking-a-booth.md has the sources.
type limits struct {
	name                           string
	tone, tint, mean, p90, worst   float64
	gainLoss, gainExcess           float64 // in percent
	darkestGrey                    float64 // L*
	weightedTone, belowLimitToPass bool
}

func fadgi(stars string, tone, tint, mean, p90, gainLoss, gainExcess float64) limits {
	return limits{
		name: "FADGI " + stars, tone: tone, tint: tint, mean: mean, p90: p90, gainLoss: gainLoss,
		gainExcess: gainExcess, weightedTone: true, belowLimitToPass: true,
	}
}

func metamorfoze(level string, tone, tint, mean, worst, darkestGrey float64) limits {
	return limits{
		name: "Metamorfoze " + level, tone: tone, tint: tint, mean: mean, worst: worst, gainLoss: 20, gainExcess: 10,
		darkestGrey: darkestGrey,
	}
}

func iso(level string, tone, tint, mean, worst, gainLoss, gainExcess float64) limits {
	return limits{
		name: "ISO 19264-1 level " + level, tone: tone, tint: tint, mean: mean, worst: worst, gainLoss: gainLoss,
		gainExcess: gainExcess,
	}
}

var tolerances = map[string]limits{
	"fadgi-4":                 fadgi("4 stars", 1.5, 2, 2, 4, 20, 10),
	"fadgi-3":                 fadgi("3 stars", 3, 4, 3.5, 7, 30, 20),
	"fadgi-2":                 fadgi("2 stars", 4.5, 6, 5, 10, 40, 30),
	"fadgi-1":                 fadgi("1 star", 6, 8, 6.5, 13, 50, 40),
	"metamorfoze":             metamorfoze("Full", 2, 3, 3, 7, 5),
	"metamorfoze-light":       metamorfoze("Light", 2, 3, 4, 14, 20),
	"metamorfoze-extra-light": metamorfoze("Extra Light", 4, 5, 0, 0, 30),
	"iso19264-a":              iso("A", 2, 3, 4, 10, 20, 10),
	"iso19264-b":              iso("B", 3, 4, 5, 15, 30, 20),
	"iso19264-c":              iso("C", 4, 5, 5, 15, 40, 30),
}

// Tolerances lists the names of the standards' levels.
func Tolerances() string { return strings.Join(slices.Sorted(maps.Keys(tolerances)), ", ") }

// CheckTolerance reports whether the name is one of [Tolerances], in any letter case.
func CheckTolerance(name string) error {
	_, err := findTolerance(name)
	return err
}

func findTolerance(name string) (limits, error) {
	l, known := tolerances[strings.ToLower(name)]
	switch {
	case name == "":
		return l, usage.Required("tolerance", "use one of "+Tolerances())
	case !known:
		return l, usage.Invalid("tolerance", "unknown tolerance %q for a picture: use one of %s", name, Tolerances())
	}
	return l, nil
}
