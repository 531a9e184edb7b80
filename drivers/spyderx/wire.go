// Package spyderx drives Datacolor's SpyderX, SpyderX2 and Spyder 2024
// colorimeters, and emulates them.
//
// A request is an opcode, a tag, a length and a payload, in one bulk transfer.
// The reply is the tag, a status, a length and a payload. Integers are
// big-endian, but floats are little-endian.
package spyderx

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/tristim/tristim/drivers/internal/wire"
	"github.com/tristim/tristim/drivers/link"
)

// Model is a generation of the meter.
type Model int

// The models. The driver tells the last two apart by itself.
const (
	X Model = iota
	X2
	Y2024
)

type command struct {
	op byte
	// size is that of the reply's payload. If summed, its last byte is the sum of the rest.
	size   int
	summed bool
}

// These are the only commands ever sent. Those that write to the unit are unknown.
var (
	readIdentity = command{0xc2, 37, false}

	readVersion      = command{0xd9, 23, false}
	readCalibration  = command{0xcb, 42, true}
	readSettings     = command{0xc3, 10, true}
	measureCounts    = command{0xd2, 8, false}
	readCalibration2 = command{0xf6, 108, true}
	readSettings2    = command{0xf7, 22, true}
	measureCounts2   = command{0xf2, 12, false}
	measureXYZ       = command{0xfa, 13, false}
)

// A Spyder 2024 says in its identity for which display types it computes XYZ itself.
const (
	serialAt, serialSize = 4, 8
	markAt, xyzMark      = 17, "\x09\x08\x01"
	typeMaskAt           = 20
	typeCountAt          = 35
)

const (
	headerSize   = 5
	replyTimeout = 5 * time.Second
)

var be = binary.BigEndian

type port struct {
	line wire.Line
	usb  link.USB
	tag  uint16
}

// ask returns the reply's payload.
func (p *port) ask(ctx context.Context, c command, payload ...byte) ([]byte, error) {
	p.tag++
	request := append(be.AppendUint16(be.AppendUint16([]byte{c.op}, p.tag), uint16(len(payload))), payload...)
	what := fmt.Sprintf("request %02x", c.op)
	var reply []byte
	err := p.line.Exchange(ctx, request, replyTimeout, func(ctx context.Context) error {
		for len(reply) < headerSize+c.size {
			more, err := p.line.Packet(ctx, 512)
			if err != nil {
				return err
			}
			switch reply = append(reply, more...); {
			case len(reply) < headerSize || be.Uint16(reply) != p.tag:
				reply = nil // it is late, and for an earlier request
			case reply[2] != 0 || int(be.Uint16(reply[3:])) != c.size:
				return p.line.Garbled(what, reply[:headerSize])
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if reply = reply[headerSize:]; len(reply) != c.size || c.summed && reply[c.size-1] != sum(reply[:c.size-1]) {
		return nil, p.line.Garbled(what+", by its checksum or length", reply)
	}
	return reply, nil
}

// askAbout is for a reply that repeats its one argument, at some offset.
func (p *port) askAbout(ctx context.Context, c command, argument byte, echoAt int) ([]byte, error) {
	reply, err := p.ask(ctx, c, argument)
	if err == nil && reply[echoAt] != argument {
		return nil, p.line.Garbled(fmt.Sprintf("request %02x %02x", c.op, argument), reply)
	}
	return reply, err
}

// resetSensor comes before every measurement. It is thought to zero the sensor.
func (p *port) resetSensor(ctx context.Context) error {
	const settling = time.Second / 2
	brief, cancel := context.WithTimeout(ctx, replyTimeout)
	defer cancel()
	// What a real unit answers is not known, and other drivers pay it no heed.
	if _, err := p.usb.Control(brief, link.Request{Type: 0x41, Code: 2, Value: 2}, nil); err != nil &&
		!wire.Unanswered(err) {
		return err
	}
	return p.line.Sleep(ctx, settling)
}

func sum(data []byte) (total byte) {
	for _, b := range data {
		total += b
	}
	return total
}

func float(data []byte, index int) float64 {
	return float64(math.Float32frombits(binary.LittleEndian.Uint32(data[4*index:])))
}
