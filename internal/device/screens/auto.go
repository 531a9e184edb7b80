package screens

import (
	"slices"
	"strings"

	"github.com/tristim/tristim/internal/device"
)

// autoUsage is the form of the name that stands for this session's own screen.
const autoUsage = device.Auto + "[:OUTPUT]"

// resolveAuto replaces the scheme auto by that of the first desktop in the table whose session this is. With no
// session and no video card it is the very first, whose error says how to reach one.
func resolveAuto(name device.Name) device.Name {
	if strings.EqualFold(name.Scheme, device.Auto) {
		desktops := Desktops()
		active := slices.IndexFunc(desktops, func(b Backend) bool { return b.InSession() })
		name.Scheme = desktops[max(active, 0)].Scheme
	}
	return name
}

// OnDesktop reports whether a screen is on this machine's own desktop, where a lock screen would cover it.
func OnDesktop(name string) bool { return isLocal(name, false) }

// OnBareCard reports whether a screen is this machine's video card itself.
func OnBareCard(name string) bool { return isLocal(name, true) }

func isLocal(name string, bare bool) bool {
	scheme := resolveAuto(device.ParseName(name)).Scheme
	return slices.ContainsFunc(Desktops(), func(b Backend) bool {
		return b.Bare == bare && strings.EqualFold(b.Scheme, scheme)
	})
}
