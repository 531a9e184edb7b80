// Package drm is a client of the Linux kernel's video cards: their folders in sysfs, and atomic mode setting.
package drm

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Sysfs is the folder in which the kernel lists connectors.
const Sysfs = "/sys/class/drm"

// Connector is a port of a video card. Its methods take nil as a display of which nothing is known.
type Connector struct {
	// Name is the kernel's, such as HDMI-A-1.
	Name string
	// Folder is its own in sysfs.
	Folder string
	card   string
}

// Find returns the connector that a compositor has given a name, or nil if no card has one of that name.
func Find(sysfs, name string) *Connector {
	// mutter calls the kernel's HDMI-A-1 HDMI-1.
	renamed := strings.Replace(name, "HDMI-", "HDMI-A-", 1)
	for _, c := range Connectors(sysfs) {
		if c.Name == name || c.Name == renamed {
			return c
		}
	}
	return nil
}

// Connectors lists those that may have a display. Until a card has had a master, that is all of them.
func Connectors(sysfs string) (found []*Connector) {
	entries, _ := os.ReadDir(sysfs) // a machine may have no card
	for _, entry := range entries {
		card, port, _ := strings.Cut(entry.Name(), "-")
		c := &Connector{Name: port, card: card, Folder: filepath.Join(sysfs, entry.Name())}
		if port != "" && !strings.HasPrefix(port, "Writeback") && string(c.read("status")) != "disconnected\n" {
			found = append(found, c)
		}
	}
	return found
}

// Node returns the path of the connector's card.
func (c *Connector) Node() string { return filepath.Join("/dev/dri", c.card) }

// read returns nothing for what this kernel does not tell.
func (c *Connector) read(attribute string) []byte {
	if c == nil {
		return nil
	}
	data, _ := os.ReadFile(filepath.Join(c.Folder, attribute))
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
	card, err := Open(c.Node())
	if err != nil {
		return Scanout{}
	}
	defer card.Close()
	card.DropMaster() // which would have the card look at the connector afresh
	scanout := card.scanout(uint32(id))
	if depth := StatedDepth(c.EDID()); depth > 0 {
		scanout.Bits = min(scanout.Bits, depth)
	}
	return scanout
}

// StatedDepth returns the bits a channel that an EDID 1.4 gives for a digital input, or 0.
func StatedDepth(edid []byte) int {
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
