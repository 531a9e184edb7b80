// Package drm reads what the Linux kernel knows of a display, and a compositor does not tell. It changes nothing.
package drm

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib/tone"
)

// Sysfs is the folder in which the kernel lists connectors.
const Sysfs = "/sys/class/drm"

// Connector is a port of a video card. Its methods take nil as a display of which nothing is known.
type Connector struct {
	// Name is the kernel's, such as HDMI-A-1.
	Name         string
	card, folder string
}

// Find returns the connector that a compositor has given a name, or nil if no card has one of that name.
func Find(sysfs, name string) *Connector {
	// mutter calls the kernel's HDMI-A-1 HDMI-1.
	renamed := strings.Replace(name, "HDMI-", "HDMI-A-", 1)
	entries, _ := os.ReadDir(sysfs) // a machine may have no card
	for _, entry := range entries {
		card, port, _ := strings.Cut(entry.Name(), "-")
		c := &Connector{Name: port, card: card, folder: filepath.Join(sysfs, entry.Name())}
		if port != "" && (port == name || port == renamed) && string(c.read("status")) != "disconnected\n" {
			return c
		}
	}
	return nil
}

// read returns nothing for what this kernel does not tell.
func (c *Connector) read(attribute string) []byte {
	if c == nil {
		return nil
	}
	data, _ := os.ReadFile(filepath.Join(c.folder, attribute))
	return data
}

// EDID returns the display's, if it has one.
func (c *Connector) EDID() []byte { return c.read("edid") }

// IsAsleep reports whether the card has put the display to sleep.
func (c *Connector) IsAsleep() bool { return string(c.read("dpms")) == "Off\n" }

// Scanout is how a card drives a connector.
type Scanout struct {
	// Known is false if the card cannot be asked, or the connector is off.
	Known bool
	// Bits is the depth of each channel of the picture that is shown, and no more than the display says it takes.
	Bits   int
	HasLUT bool
}

// Scanout asks the card, which the user at the machine may do beside the compositor.
func (c *Connector) Scanout() Scanout {
	id, err := strconv.ParseUint(strings.TrimSpace(string(c.read("connector_id"))), 10, 32)
	if err != nil {
		return Scanout{}
	}
	scanout := askCard(filepath.Join("/dev/dri", c.card), uint32(id))
	if depth := statedDepth(c.EDID()); depth > 0 {
		scanout.Bits = min(scanout.Bits, depth)
	}
	return scanout
}

// statedDepth returns the bits a channel that an EDID 1.4 gives for a digital input, or 0.
func statedDepth(edid []byte) int {
	const (
		revision = 19
		input    = 20
		digital  = 0x80
	)
	if len(edid) <= input || edid[revision] < 4 || edid[input]&digital == 0 {
		return 0
	}
	return [8]int{0, 6, 8, 10, 12, 14, 16, 0}[edid[input]>>4&7]
}

// Ramp is a video LUT as a card takes it.
type Ramp [3][]uint16

// NewRamp samples curves for a video LUT of so many entries.
func NewRamp(curves *tone.Curves, size int) Ramp {
	var ramp Ramp
	for c, curve := range curves {
		for _, v := range tone.Sample(size, curve.At) {
			ramp[c] = append(ramp[c], uint16(math.Round(min(max(v, 0), 1)*math.MaxUint16)))
		}
	}
	return ramp
}

// Curves returns nil for a ramp that is too short to be one.
func (r Ramp) Curves() *tone.Curves {
	var curves tone.Curves
	for c, entries := range r {
		if len(entries) < 2 {
			return nil
		}
		for _, entry := range entries {
			curves[c] = append(curves[c], float64(entry)/math.MaxUint16)
		}
	}
	return &curves
}
