package device

import (
	"strings"

	"github.com/tristim/tristim/internal/base/keyword"
)

// Schemes that mean the same in every table.
const (
	// Auto is the only device of its kind that is plugged in.
	Auto = "auto"
	// Sim is the simulator.
	Sim = "sim"
)

// Name is a device's name, SCHEME[:ARGUMENT], such as x11:DP-1.
type Name struct{ Scheme, Argument string }

// ParseName splits a name, whose scheme may be in any letter case.
// Whether the scheme exists is for the device's table to say.
func ParseName(text string) Name {
	scheme, argument, _ := strings.Cut(keyword.Device(text), ":")
	return Name{Scheme: scheme, Argument: argument}
}

func (n Name) String() string {
	if n.Argument == "" {
		return n.Scheme
	}
	return n.Scheme + ":" + n.Argument
}

// MayBeSame reports whether two names could be of one physical device. A name
// with no argument, such as x11 or i1d3, may be any device of its scheme.
func MayBeSame(first, second string) bool {
	a := ParseName(first)
	b := ParseName(second)
	switch {
	case first == "" || second == "" || a.Scheme == Sim || b.Scheme == Sim:
		return false
	case a.Scheme == Auto || b.Scheme == Auto:
		return true
	}
	return a.Scheme == b.Scheme && (a.Argument == b.Argument || a.Argument == "" || b.Argument == "")
}

// DisplayTitle names, for a report, the display that a meter read on a screen.
func DisplayTitle(meter, screen string) string {
	if ParseName(screen).Scheme != Sim {
		return screen
	}
	return strings.TrimSpace("simulated display " + ParseName(meter).Argument)
}

// Alternatives joins choices as in "a, b or c".
func Alternatives(choices []string) string {
	last := len(choices) - 1
	if last < 1 {
		return strings.Join(choices, "")
	}
	return strings.Join(choices[:last], ", ") + " or " + choices[last]
}
