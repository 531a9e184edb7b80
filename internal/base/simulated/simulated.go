// Package simulated recognises emulated devices, so that their readings are never taken for real ones.
package simulated

import "strings"

// Mark ends an emulator's serial number or, if the protocol has no room there, its USB product name.
const Mark = "SIMULATED"

// Marked reports whether a serial number or a name is an emulator's, even one on a real port.
func Marked(text string) bool { return strings.HasSuffix(text, Mark) }
