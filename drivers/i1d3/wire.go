// Package i1d3 drives the retail colorimeters of X-Rite's and Calibrite's
// i1Display 3 family, and emulates them.
//
// Requests and replies are HID reports of 64 bytes. A request is an opcode and
// its arguments; a reply is a status, the opcode again, and data. Each of three
// sensors turns light into a frequency, and the host turns those into XYZ by way
// of the sensitivities in the unit's EEPROM. Integers are little-endian.
package i1d3

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
)

const reportSize = 64

// These are the only opcodes ever sent. Others write the EEPROMs.
const (
	opInfo         = 0x00
	opFrequency    = 0x01
	opPeriod       = 0x02
	opCombined     = 0x04
	opReadInternal = 0x08
	opProbe        = 0x10
	opReadExternal = 0x12
	opDiffuser     = 0x94
	opChallenge    = 0x99
	opAnswer       = 0x9a
)

// What opInfo can be asked. Text starts at byte 2 of the reply, and a number at byte 3.
const (
	infoHealth         = 0x01
	infoProduct        = 0x10
	infoClass          = 0x11
	infoFirmware       = 0x12
	infoLocked         = 0x20
	infoFirmwareNumber = 0x31

	classMunki            = 2
	firstCombinedFirmware = 0x021a
)

const (
	statusFewEdges = 0x83
	answerAccepted = 0x77
)

const (
	ticksPerSecond = 12e6
	replyTimeout   = 2 * time.Second
	// measurementTimeout is for any measurement, whatever its gate. The firmware waits up to 11.185 s for
	// an edge, and a ColorMunki pauses for 0.82 s first.
	measurementTimeout = 16 * time.Second
)

var le = binary.LittleEndian

// errFewEdges is how revision B says that a channel stayed dark. It is no fault.
var errFewEdges = fmt.Errorf("%w: too few pulses", drivers.ErrTooDark)

func report(start ...byte) []byte { return append(start, make([]byte, reportSize-len(start))...) }

func (m *meter) ask(ctx context.Context, timeout time.Duration, request ...byte) (reply []byte, err error) {
	op := request[0]
	what := fmt.Sprintf("request %02x", op)
	err = m.line.Exchange(ctx, report(request...), timeout, func(ctx context.Context) error {
		reply, err = m.line.Packet(ctx, reportSize)
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(reply) < reportSize {
		return nil, m.line.Garbled(what, reply)
	}
	// The diffuser's position takes the echo's place, and the probe's echo is unknown.
	echoed := reply[1] == op || op == opDiffuser && reply[1] <= 1 || op == opProbe
	switch {
	case reply[0] == 0 && echoed:
		return reply, nil
	case reply[0] == statusFewEdges && (op == opPeriod || op == opCombined):
		return nil, errFewEdges
	}
	return nil, m.line.Garbled(what, reply[:8])
}

func (m *meter) info(ctx context.Context, about byte) ([]byte, error) {
	return m.ask(ctx, replyTimeout, opInfo, about)
}

// awaitInfo reads the reply to an info request, and skips late replies to anything else.
func (m *meter) awaitInfo(ctx context.Context) error {
	for heard := false; ; heard = true {
		reply, err := m.line.Packet(ctx, reportSize)
		if heard && errors.Is(err, drivers.ErrTimeout) {
			return fmt.Errorf("%w: it does not say what it is", drivers.ErrGarbled)
		}
		if err != nil || len(reply) == reportSize && reply[0] == 0 && reply[1] == opInfo {
			return err
		}
	}
}

// text returns a field of ASCII that ends at a NUL, if not before.
func text(field []byte) string {
	s := string(field)
	if end := strings.IndexFunc(s, func(r rune) bool { return r < ' ' || r > '~' }); end >= 0 {
		s = s[:end]
	}
	return strings.TrimSpace(s)
}

func triple(data []byte) [3]float64 {
	return [3]float64{float64(le.Uint32(data)), float64(le.Uint32(data[4:])), float64(le.Uint32(data[8:]))}
}
