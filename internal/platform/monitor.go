package platform

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Monitor identifies a display that is connected.
type Monitor struct {
	// Name is the connector's, such as DP-1.
	Name string
	// ID comes from the EDID, and so follows the display from connector to
	// connector. Without an EDID, it is the connector's name.
	ID string
	// Model and EDID are empty if the display does not give them.
	Model string
	EDID  []byte
}

// Parts of the base block of VESA's E-EDID.
const (
	edidBaseBlock  = 128
	edidHeader     = "\x00\xff\xff\xff\xff\xff\xff\x00"
	descriptorSize = 18
	nameTag        = "\x00\x00\x00\xfc"
	serialTag      = "\x00\x00\x00\xff"
)

// Identify describes the display on a connector from its EDID, which may be missing or damaged.
func Identify(connector string, edid []byte) Monitor {
	m := Monitor{Name: connector, ID: connector}
	if len(edid) < edidBaseBlock || string(edid[:8]) != edidHeader {
		return m
	}
	// Only the fields that name the unit count: the rest differ between HDMI and DisplayPort.
	unit := slices.Concat(edid[8:10], edid[12:18])
	for descriptor := range slices.Chunk(edid[54:126], descriptorSize) {
		switch string(descriptor[:4]) {
		case nameTag:
			name, _, _ := strings.Cut(string(descriptor[5:]), "\n")
			m.Model = strings.TrimSpace(strings.ToValidUTF8(name, "?"))
		case serialTag:
			unit = append(unit, descriptor[5:]...)
		}
	}
	if m.Model == "" {
		unit = append(unit, edid[10:12]...) // the product code, which may depend on the input
	}
	maker := binary.BigEndian.Uint16(edid[8:])
	letter := func(shift int) rune { return rune('A' + max(min(maker>>shift&31, 26), 1) - 1) }
	sum := sha256.Sum256(append(unit, m.Model...))
	m.ID = fmt.Sprintf("%c%c%c-%x", letter(10), letter(5), letter(0), sum[:4])
	m.EDID = edid
	return m
}

var fromEDID = regexp.MustCompile(`^[A-Z]{3}-[0-9a-f]{8}`)

// HasEDID reports whether a display's ID comes from its EDID, and not from its connector.
func HasEDID(id string) bool { return fromEDID.MatchString(id) }

// TellTwinsApart adds its connector to the ID of each display that shares one, as twins with no serial number do.
func TellTwinsApart[T any](displays []T, monitorOf func(*T) *Monitor) {
	alike := map[string]int{}
	for i := range displays {
		alike[monitorOf(&displays[i]).ID]++
	}
	for i := range displays {
		if m := monitorOf(&displays[i]); alike[m.ID] > 1 {
			m.ID += "@" + m.Name
		}
	}
}

// SameUnit reports whether two IDs may be of one display. While twins with no serial number are both
// connected, each one's ID ends in @ and its connector.
func SameUnit(a, b string) bool {
	return a == b || strings.HasPrefix(a, b+"@") || strings.HasPrefix(b, a+"@")
}
