// Package colorhug drives Hughski's ColorHug and ColorHug2 colorimeters, and
// emulates them.
//
// Requests and replies are HID reports of 64 bytes. A request is an opcode and
// its arguments; a reply is an error code, the opcode again, and data. Integers
// are little-endian, and other numbers are 32-bit integers over 65536.
package colorhug

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/wire"
	"github.com/tristim/tristim/drivers/link"
)

const reportSize = 64

// These are the only opcodes ever sent. What they set is lost at power-off.
const (
	opSetScale    = 0x04
	opSetIntegral = 0x06
	opFirmware    = 0x07
	opSerial      = 0x0b
	opSetLEDs     = 0x0e
	opMeasure     = 0x23

	fullScale = 3
	// Indices from here on name a display type, whose slot the unit looks up.
	firstMapped, displayTypes = 64, 4
)

const (
	codeUnknown         = 1
	codeUnderflow       = 4
	codeNoSerial        = 5
	codeBadValue        = 10
	codeBootloader      = 11
	codeNoCalibration   = 12
	codeProductOverflow = 13
	codeSumOverflow     = 14
	codeSensorOverflow  = 15
	codeDeactivated     = 17
	codeUnread          = 18
	codeBadSlot         = 25
)

const replyTimeout, measureTimeout = 2 * time.Second, 30 * time.Second

var (
	le           = binary.LittleEndian
	errTooBright = fmt.Errorf("%w; dim the display", drivers.ErrTooBright)
	errDropped   = fmt.Errorf("%w: it dropped a request", drivers.ErrGarbled)
)

type meter struct {
	line     wire.Line
	identity drivers.Identity
	index    byte
}

// New makes contact over a HID stream. The display type picks one of the unit's
// calibrations: 0 the factory's, 1 LCD, 2 CRT, 3 projector, 4 LED. On an error the
// caller still owns the stream.
func New(ctx context.Context, stream link.Stream, displayType int) (drivers.Meter, error) {
	m := &meter{}
	if displayType < 0 || displayType > displayTypes {
		return nil, codeError(codeNoCalibration)
	} else if displayType > 0 {
		m.index = byte(firstMapped + displayType - 1)
	}
	m.line = wire.Line{
		Stream: stream,
		Marker: &wire.Marker{Request: report(opFirmware), Timeout: replyTimeout, Await: m.awaitFirmware, Tries: 3},
	}
	if err := m.start(ctx); err != nil {
		return nil, wire.Stuck(err)
	}
	return m, nil
}

func (m *meter) start(ctx context.Context) error {
	firmware, err := m.ask(ctx, replyTimeout, 6, opFirmware)
	if err != nil {
		return err
	}
	serial, err := m.ask(ctx, replyTimeout, 4, opSerial)
	if err != nil {
		return err
	}
	m.identity = drivers.Identity{Model: "Hughski ColorHug2", Serial: strconv.FormatUint(uint64(le.Uint32(serial)), 10)}
	settings := [][]byte{{opSetLEDs}}
	if le.Uint16(firmware) < 2 {
		// Its sensor starts switched off.
		m.identity.Model = "Hughski ColorHug"
		settings = append(settings, []byte{opSetScale, fullScale}, []byte{opSetIntegral, 0xff, 0xff})
	}
	for _, setting := range settings {
		if _, err := m.ask(ctx, replyTimeout, 0, setting...); err != nil {
			return err
		}
	}
	return nil
}

func (m *meter) Identity() drivers.Identity { return m.identity }

func (m *meter) Close() error { return m.line.Stream.Close() }

func (m *meter) Read(ctx context.Context) (drivers.Reading, error) {
	data, err := m.ask(ctx, measureTimeout, 12, opMeasure, m.index, 0)
	if err != nil {
		return drivers.Reading{}, err
	}
	xyz := colour.XYZ{decodeFixed(data), decodeFixed(data[4:]), decodeFixed(data[8:])}
	// The firmware's test for overflow misses a product that is only just too large.
	const wrapped = -16384
	if min(xyz[0], xyz[1], xyz[2]) < wrapped {
		return drivers.Reading{}, errTooBright
	}
	return wire.Reading(xyz, nil)
}

func report(start ...byte) []byte { return append(start, make([]byte, reportSize-len(start))...) }

// ask sends a request, and returns the given number of bytes of data. Early firmware sends no more than those.
func (m *meter) ask(ctx context.Context, timeout time.Duration, size int, request ...byte) ([]byte, error) {
	reply, err := m.exchange(ctx, timeout, request)
	if errors.Is(err, errDropped) {
		reply, err = m.exchange(ctx, timeout, request)
	}
	switch {
	case err != nil:
		return nil, err
	case len(reply) >= 2 && (reply[1] == request[0] || reply[0] == codeDeactivated) && codeError(reply[0]) != nil:
		return nil, codeError(reply[0])
	case len(reply) != 2+size && len(reply) != reportSize || reply[0] != 0 || reply[1] != request[0]:
		return nil, m.line.Garbled(fmt.Sprintf("request %02x", request[0]), reply[:min(len(reply), 8)])
	}
	return reply[2:], nil
}

func (m *meter) exchange(ctx context.Context, timeout time.Duration, request []byte) (reply []byte, err error) {
	err = m.line.Exchange(ctx, report(request...), timeout, func(ctx context.Context) error {
		reply, err = m.receive(ctx)
		return err
	})
	return reply, err
}

// receive notices a request that was dropped, as it came while a reply was unread.
func (m *meter) receive(ctx context.Context) ([]byte, error) {
	reply, err := m.line.Packet(ctx, reportSize)
	if len(reply) > 0 && reply[0] == codeUnread {
		return nil, errDropped
	}
	return reply, err
}

func (m *meter) awaitFirmware(ctx context.Context) error {
	for {
		if reply, err := m.receive(ctx); err != nil ||
			len(reply) >= 2 && (reply[1] == opFirmware || reply[0] == codeDeactivated) {
			return err
		}
	}
}

// codeError returns the error for a status code. That is nil for success, and for a code that a valid
// exchange cannot give.
func codeError(code byte) error {
	switch code {
	case codeUnderflow:
		return drivers.ErrTooDark
	case codeProductOverflow, codeSumOverflow, codeSensorOverflow:
		return errTooBright
	case codeBootloader:
		return fmt.Errorf("%w: it is in its bootloader; plug it in again, or restore its firmware with fwupd",
			drivers.ErrNeedsPerson)
	case codeNoCalibration, codeBadSlot:
		return fmt.Errorf("%w: it has no calibration for that display type; choose another, or a .ccmx",
			drivers.ErrNeedsPerson)
	case codeNoSerial, codeDeactivated:
		return fmt.Errorf("%w: it is deactivated or has no serial number (error %d); ask its maker",
			drivers.ErrNeedsPerson, code)
	}
	return nil
}

func decodeFixed(data []byte) float64 { return float64(int32(le.Uint32(data))) / 65536 }

func appendFixed(data []byte, value float64) []byte {
	return le.AppendUint32(data, uint32(int32(value*65536)))
}
