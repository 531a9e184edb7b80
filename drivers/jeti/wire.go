// Package jeti drives JETI's specbos 1201 and 1211 and spectraval 1501 and 1511
// spectroradiometers, and emulates them.
//
// A command is text after a star, and CR. A setting is answered with ACK or NAK,
// a query with lines of text or NAK, and a measurement with ACK and then BEL. The
// two families have their own dialects: a specbos labels its values.
package jeti

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/wire"
)

const (
	etx = "\x03"
	enq = "\x05"
	ack = "\x06"
	bel = "\x07"
	nak = "\x15"
	esc = "\x1b"
)

const replyTimeout, spectrumTimeout = 2 * time.Second, 6 * time.Second

const (
	errorUnknownCommand = 4
	errorOverexposed    = 120
	errorUnderexposed   = 121
	errorUnsettled      = 123
	errorNoMeasurement  = 138
)

// refusal is a NAK, with the reason that the instrument gave for it.
type refusal struct {
	command string
	code    int
}

func (r *refusal) Error() string {
	remedy := ""
	switch kind := r.Unwrap(); {
	case errors.Is(kind, drivers.ErrTooBright):
		remedy = "; dim the display or fit a neutral filter"
	case errors.Is(kind, drivers.ErrNeedsPerson):
		remedy = "; plug it in again, and if that does not help ask its maker"
	case r.code == errorUnsettled:
		remedy = "; if the display flickers, give its refresh rate"
	}
	return fmt.Sprintf("%v: it refused %s with error %d%s", r.Unwrap(), r.command, r.code, remedy)
}

func (r *refusal) Unwrap() error {
	switch code := r.code; {
	case code == errorOverexposed:
		return drivers.ErrTooBright
	case code == errorUnderexposed:
		return drivers.ErrTooDark
		// its files, shutter or memory
	case code >= 101 && code <= 104, code == 130, code == 140, code >= 170 && code <= 200:
		return drivers.ErrNeedsPerson
	}
	return drivers.ErrGarbled
}

func refused(err error) bool {
	_, is := errors.AsType[*refusal](err)
	return is
}

// errNAK is a refusal whose reason has not been asked for yet.
var errNAK = fmt.Errorf("%w: NAK", drivers.ErrGarbled)

func (m *meter) exchange(ctx context.Context, command string, timeout time.Duration, receive wire.Receiver) error {
	const askWhy = "*stat:err?"
	var answer error
	err := m.line.Exchange(ctx, []byte(command+"\r"), timeout, func(ctx context.Context) error {
		if answer = receive(ctx); errors.Is(answer, errNAK) {
			return nil
		}
		return answer
	})
	if err != nil || answer == nil {
		return err
	}
	if command == askWhy {
		return m.line.Garbled(command, []byte(nak))
	}
	code, err := m.query(ctx, askWhy, 1, replyTimeout)
	if err != nil {
		return err
	}
	return &refusal{command, int(code[0])}
}

// noise is what a unit or its Bluetooth module may put into a reply.
var noise = strings.NewReplacer(enq, "", ack, "", bel, "", "AT+JSCR", "")

// until returns the text before the next of the stop bytes, and gives up at a NAK.
func (m *meter) until(ctx context.Context, stops string) (string, error) {
	text, stop, err := m.line.Until(ctx, stops+nak)
	if err == nil && stop == nak[0] {
		err = errNAK
	}
	return strings.TrimSpace(noise.Replace(text)), err
}

// await reads the given control bytes, with nothing else before each.
func (m *meter) await(ctx context.Context, controls ...string) error {
	for _, control := range controls {
		text, err := m.until(ctx, control)
		if err != nil {
			return err
		}
		if text != "" {
			return m.line.Garbled("an acknowledgement", []byte(text))
		}
	}
	return nil
}

func (m *meter) set(ctx context.Context, commands ...string) error {
	for _, command := range commands {
		if err := m.exchange(ctx, command, replyTimeout,
			func(ctx context.Context) error { return m.await(ctx, ack) }); err != nil {
			return err
		}
	}
	return nil
}

// text returns a line without its label.
func (m *meter) text(ctx context.Context, command string) (line string, err error) {
	err = m.exchange(ctx, command, replyTimeout, func(ctx context.Context) error {
		for line == "" && err == nil {
			line, err = m.until(ctx, "\r")
		}
		return err
	})
	return unlabelled(line), err
}

// query reads lines until it has so many numbers, as their layout varies.
func (m *meter) query(
	ctx context.Context, command string, count int, timeout time.Duration,
) (numbers []float64, err error) {
	err = m.exchange(ctx, command, timeout, func(ctx context.Context) error {
		for len(numbers) < count {
			line, err := m.until(ctx, "\r")
			if err != nil {
				return err
			}
			found := numbersIn(line)
			if numbers = append(numbers, found...); line != "" && found == nil || len(numbers) > count {
				return m.line.Garbled(command, []byte(line))
			}
		}
		return nil
	})
	return numbers, err
}

func unlabelled(text string) string {
	return strings.TrimSpace(text[strings.LastIndexByte(text, ':')+1:])
}

func numbersIn(line string) (numbers []float64) {
	for word := range strings.FieldsSeq(line) {
		if value, ok := wire.Number(unlabelled(word)); ok {
			numbers = append(numbers, value)
		}
	}
	return numbers
}

// A spectraval's name may lose its first letters over Bluetooth.
var identification = regexp.MustCompile(`(SB05)|(JETI_SB1211)|DCM3|PECFIRM_JETI_15`)

func (m *meter) awaitIdentification(ctx context.Context) error {
	for {
		line, _, err := m.line.Until(ctx, "\r"+nak)
		if err != nil {
			return err
		}
		match := identification.FindStringSubmatch(line)
		switch {
		case match == nil:
			continue
		case m.model != 0:
		case match[1] != "":
			m.model = Specbos1201
		case match[2] != "":
			m.model = Specbos1211
		default:
			m.model = Spectraval1501
		}
		return nil
	}
}
