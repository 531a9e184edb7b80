// Package photoresearch drives the Photo Research PR-655 and PR-670
// spectroradiometers, and emulates them.
//
// A command is upper-case text and CR, sent a character at a time. A reply is a
// line of fields with commas between, the first of which is a status.
package photoresearch

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/wire"
	"github.com/tristim/tristim/drivers/link"
)

// Baud is the speed of the serial line.
const Baud = 9600

const (
	replyTimeout    = 5 * time.Second
	spectrumTimeout = 10 * time.Second
	measureTimeout  = 5 * time.Minute // as Psychtoolbox allows a PR-670
)

const (
	statusUnsteady  = -1
	statusTooBright = -2
	statusTooDark   = -8
	statusUnknown   = -1000
	statusNoData    = -2000
)

type meter struct {
	line     wire.Line
	identity drivers.Identity
	// The spectrum has no end mark, so its size has to be known.
	first, last float64
	bands       int
}

// New puts the instrument in remote mode, over a stream at [Baud]. The meter is
// also a [drivers.Synchroniser]. On an error the caller still owns the stream.
func New(ctx context.Context, stream link.Stream) (drivers.Meter, error) {
	m := &meter{}
	m.line = wire.Line{
		Stream: stream,
		Pace:   50 * time.Millisecond,
		Marker: &wire.Marker{Request: []byte("D111\r"), Timeout: replyTimeout, Await: m.awaitModel, Tries: 2},
	}
	for _, step := range []func(context.Context) error{m.enterRemoteMode, m.line.Resync, m.identify, m.setUp} {
		if err := step(ctx); err != nil {
			return nil, wire.NotFound(err, "a PR-655 or PR-670")
		}
	}
	return m, nil
}

// enterRemoteMode leaves remote mode and enters it again, as a unit that is already in that mode does not answer.
func (m *meter) enterRemoteMode(ctx context.Context) error {
	const settling, timeout = time.Second, 10 * time.Second
	if err := m.line.Send(ctx, []byte("Q")); err != nil {
		return err
	}
	if err := m.line.Sleep(ctx, settling); err != nil {
		return err
	}
	err := m.line.Try(ctx, []byte("PHOTO"), timeout, func(ctx context.Context) error {
		for heard := ""; !strings.Contains(heard, "REMOTE MODE"); { // no line end need follow
			more, err := m.line.Packet(ctx, 64)
			if err != nil {
				return err
			}
			heard = heard[max(len(heard)-16, 0):] + string(more)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return m.line.Sleep(ctx, settling)
}

var modelReply = regexp.MustCompile(`^0+,\s*(PR-?\d{3}[!-~]*)$`)

func (m *meter) awaitModel(ctx context.Context) error {
	match, err := m.line.Match(ctx, modelReply)
	if err == nil && m.identity.Model == "" {
		m.identity.Model = "Photo Research " + match[1]
	}
	return err
}

func (m *meter) identify(ctx context.Context) (err error) {
	if m.identity.Serial, err = m.ask(ctx, "D110", replyTimeout, nil); err != nil {
		return err
	}
	fields, err := m.ask(ctx, "D120", replyTimeout, nil)
	if err != nil {
		return err
	}
	layout := wire.Numbers(fields) // points, bandwidth, first, last, and more
	if len(layout) < 4 || !wire.PlausibleBands(layout[2], layout[3], layout[0]) {
		return m.line.Garbled("D120", []byte(fields))
	}
	m.bands = int(layout[0])
	m.first = layout[2]
	m.last = layout[3]
	return nil
}

// setUp asks for cd/m², the 2° observer, and one adaptive, unsynchronised exposure. A PR-670
// also gets its normal speed, and its standard sensitivity, as the extended one exposes for up to 30 s.
func (m *meter) setUp(ctx context.Context) error {
	commands := []string{"SU1", "SO2", "SE0", "SN1", "SS0"}
	if strings.Contains(m.identity.Model, "670") && !m.line.Predates(wire.Audited) {
		commands = append(commands, "SG0", "SH0")
	}
	return m.set(ctx, commands...)
}

func (m *meter) set(ctx context.Context, commands ...string) error {
	for _, command := range commands {
		if _, err := m.ask(ctx, command, replyTimeout, nil); err != nil {
			return err
		}
	}
	return nil
}

func (m *meter) Synchronise(ctx context.Context, hz float64) error {
	return m.set(ctx, fmt.Sprintf("SK%.2f", hz), "SS3")
}

func (m *meter) Identity() drivers.Identity { return m.identity }

// Close gives the instrument back to its own keys.
func (m *meter) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = m.line.Send(ctx, []byte("Q")) // it may be unplugged
	return m.line.Stream.Close()
}

func (m *meter) Read(ctx context.Context) (drivers.Reading, error) {
	command, timeout := "M5", measureTimeout
	values, err := wire.Confirmed(func() (values []float64, err error) {
		_, err = m.ask(ctx, command, timeout, func(ctx context.Context) error {
			values, err = m.receiveSpectrum(ctx)
			return err
		})
		command, timeout = "D5", spectrumTimeout
		return values, err
	})
	if err != nil {
		return drivers.Reading{}, err
	}
	xyz, err := wire.Confirmed(func() ([]float64, error) {
		fields, err := m.ask(ctx, "D2", replyTimeout, nil)
		if numbers := wire.Numbers(fields); len(numbers) == 4 {
			return numbers[1:], nil // the first is a code for the unit, and not to be trusted
		} else if err == nil {
			err = m.line.Garbled("D2", []byte(fields))
		}
		return nil, err
	})
	if err != nil {
		return drivers.Reading{}, err
	}
	return wire.Reading(colour.XYZ(xyz), &spectral.Spectrum{First: m.first, Last: m.last, Values: values})
}

func (m *meter) receiveSpectrum(ctx context.Context) ([]float64, error) {
	ctx, cancel := context.WithTimeout(ctx, spectrumTimeout)
	defer cancel()
	spectrum := spectral.Spectrum{First: m.first, Last: m.last, Values: make([]float64, m.bands)}
	for i := range spectrum.Values {
		line, err := m.line.Text(ctx)
		if err != nil {
			return nil, err
		}
		pair := wire.Numbers(line)
		if len(pair) != 2 || !wire.SameBand(pair[0], spectrum.Wavelength(i)) {
			return nil, m.line.Garbled("a spectrum", []byte(line))
		}
		spectrum.Values[i] = pair[1]
	}
	return spectrum.Values, nil
}

// ask returns the fields after a good status. More, if not nil, reads the lines after those.
func (m *meter) ask(
	ctx context.Context, command string, timeout time.Duration, more wire.Receiver,
) (fields string, err error) {
	var status int
	err = m.line.Exchange(ctx, []byte(command+"\r"), timeout, func(ctx context.Context) error {
		line, err := m.line.Text(ctx)
		if err == nil && line == command { // its echo is on
			line, err = m.line.Text(ctx)
		}
		if err != nil {
			return err
		}
		head, rest, _ := strings.Cut(line, ",")
		if status, err = strconv.Atoi(strings.TrimSpace(head)); err != nil {
			return m.line.Garbled(command, []byte(line))
		}
		fields = strings.TrimSpace(rest)
		if status == 0 && more != nil {
			return more(ctx)
		}
		return nil
	})
	if err == nil && status != 0 {
		err = m.statusError(command, status)
	}
	if err != nil {
		return "", err
	}
	return fields, nil
}

func (m *meter) statusError(command string, status int) error {
	switch status {
	case statusTooDark:
		return drivers.ErrTooDark
	case statusTooBright:
		return fmt.Errorf("%w; dim the display or fit a neutral filter", drivers.ErrTooBright)
	case statusUnsteady, -4, -12:
		return fmt.Errorf("%w: it finds the light unsteady (status %d); "+
			"if the display flickers, give its refresh rate", drivers.ErrGarbled, status)
	case -3, -9, -10:
		return fmt.Errorf("%w: it cannot synchronise (status %d); check the refresh rate", drivers.ErrGarbled, status)
	}
	return m.line.Garbled(command, []byte(strconv.Itoa(status)))
}
