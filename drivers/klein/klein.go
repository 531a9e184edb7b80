package klein

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/wire"
	"github.com/tristim/tristim/drivers/link"
)

const (
	replyTimeout    = 2 * time.Second
	greetingTimeout = time.Second
	// lightsTimeout is short because some units do not answer L0 at all.
	lightsTimeout = 200 * time.Millisecond
)

type meter struct {
	stream   link.Stream
	identity drivers.Identity
	// outOfStep is set after a failure, when a late reply may still be on its way.
	outOfStep bool
}

// New makes contact over a stream at [Baud]. The readings have the factory's
// calibration. On an error the caller still owns the stream.
func New(ctx context.Context, stream link.Stream) (drivers.Meter, error) {
	m := &meter{stream: stream}
	err := m.greet(ctx)
	if wire.Unanswered(err) {
		// A unit left in mid-exchange takes the first command for its end.
		err = m.greet(ctx)
	}
	if err == nil {
		err = m.turnLightsOff(ctx)
	}
	if err == nil {
		_, _, err = m.exchange(ctx, autoRange, replyTimeout)
	}
	if err != nil {
		return nil, wire.NotFound(err, "a Klein")
	}
	return m, nil
}

func (m *meter) Identity() drivers.Identity { return m.identity }

func (m *meter) Close() error { return m.stream.Close() }

func (m *meter) Read(ctx context.Context) (drivers.Reading, error) {
	const attempts = 6 // enough to cross every range
	var status byte
	for range attempts {
		var payload []byte
		var err error
		if payload, status, err = m.exchange(ctx, measureXYZ, replyTimeout); err != nil {
			return drivers.Reading{}, err
		}
		switch status {
		case statusGood:
			return decodeReading(payload)
		case statusLightsOn:
			if err := m.turnLightsOff(ctx); err != nil {
				return drivers.Reading{}, err
			}
		case statusFell, statusRose, statusOverRange:
		default:
			return drivers.Reading{}, statusError(status)
		}
	}
	return drivers.Reading{}, statusError(status)
}

func decodeReading(payload []byte) (drivers.Reading, error) {
	// There is no checksum, so at least refuse what no sensor could read.
	const lowest, highest = -1, 1e6
	xyz := colour.XYZ{decodeFloat(payload[0:]), decodeFloat(payload[3:]), decodeFloat(payload[6:])}
	if min(xyz[0], xyz[1], xyz[2]) < lowest || max(xyz[0], xyz[1], xyz[2]) > highest {
		return drivers.Reading{}, fmt.Errorf("%w: XYZ %.4g", drivers.ErrGarbled, xyz)
	}
	return drivers.Reading{XYZ: xyz}, nil
}

func statusError(status byte) error {
	switch status {
	case statusOverRange:
		return fmt.Errorf("%w; dim the display or fit a neutral filter", drivers.ErrTooBright)
	case statusFell, statusRose:
		return fmt.Errorf("%w: it keeps changing range; check that the light is steady", drivers.ErrGarbled)
	case statusLightsOn:
		return fmt.Errorf("%w: its aiming lights are on; turn their knob off", drivers.ErrNeedsPerson)
	case 't', 's', 'b':
		return fmt.Errorf("%w: its stored black level is bad; do a black calibration with Klein's software",
			drivers.ErrNeedsPerson)
	case 'X', 'B':
		return fmt.Errorf("%w: it reports a firmware fault; unplug it and plug it in again", drivers.ErrNeedsPerson)
	}
	return fmt.Errorf("%w: status %q", drivers.ErrGarbled, status)
}

func (m *meter) turnLightsOff(ctx context.Context) error {
	_, _, err := m.exchange(ctx, lightsOff, lightsTimeout)
	if wire.Unanswered(err) {
		return nil
	}
	return err
}

var greeting = regexp.MustCompile(`P0(KV?-[ -~]{13,14})<.>$`)

// greet reads up to the answer to P0. Replies come in order, so nothing older
// is still to come after it.
func (m *meter) greet(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, greetingTimeout)
	defer cancel()
	if err := m.send(ctx, identify); err != nil {
		return err
	}
	var heard []byte
	for one := make([]byte, 1); ; {
		if _, err := link.ReadFull(ctx, m.stream, one); errors.Is(err, drivers.ErrTimeout) && len(heard) > 0 {
			return fmt.Errorf("%w: %q", drivers.ErrGarbled, heard)
		} else if err != nil {
			return err
		}
		heard = append(heard[max(len(heard)+1-identify.payload-framing, 0):], one[0])
		if match := greeting.FindSubmatch(heard); match != nil && len(match[1]) == identify.payload {
			text := string(match[1])
			m.identity = drivers.Identity{
				Model:  "Klein " + strings.TrimSpace(text[:modelLength]),
				Serial: strings.TrimSpace(text[modelLength:]),
			}
			m.outOfStep = false
			return nil
		}
	}
}

func (m *meter) send(ctx context.Context, c command) error {
	if err := m.stream.Discard(); err != nil {
		return err
	}
	return m.stream.Write(ctx, []byte(c.code+"\r"))
}

func (m *meter) exchange(
	ctx context.Context, c command, timeout time.Duration,
) (payload []byte, status byte, err error) {
	if m.outOfStep {
		if err := m.greet(ctx); err != nil {
			return nil, 0, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	m.outOfStep = true
	if err := m.send(ctx, c); err != nil {
		return nil, 0, err
	}
	reply := make([]byte, c.payload+framing)
	if _, err := link.ReadFull(ctx, m.stream, reply); err != nil {
		return nil, 0, err
	}
	payload = reply[len(c.code) : len(c.code)+c.payload]
	tail := reply[len(c.code)+c.payload:]
	if string(reply[:len(c.code)]) != c.code || tail[0] != '<' || tail[2] != '>' {
		return nil, 0, fmt.Errorf("%w: %q in reply to %s", drivers.ErrGarbled, reply, c.code)
	}
	m.outOfStep = false
	return payload, tail[1], nil
}
