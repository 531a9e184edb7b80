// Package pgenerator sends patches to a PGenerator or PGenerator+.
//
// Commands and replies are ASCII ended by 0x02 0x0D, one at a time. The
// generator's own settings are read and never changed.
package pgenerator

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/tristim/tristim/patterns"
)

// Port is where a generator listens.
const Port = "85"

const (
	terminator   = "\x02\r"
	replyTimeout = 10 * time.Second
)

var errRefused = errors.New("the generator refused a command")

type screen struct {
	address       string
	bits          int
	ownBits       int // the depth that the generator is set to, or 0 if it does not say
	width, height float64
	conn          net.Conn // nil while there is none
	replies       *bufio.Reader
}

// Open connects to a generator at host:port. With bits of 0 it uses the depth
// that the generator is set to, up to 10.
func Open(ctx context.Context, address string, bits int) (patterns.Screen, error) {
	s := &screen{address: address, bits: bits}
	if err := s.connect(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("no PGenerator answers at %s (%w); check the address, and that it is on",
			address, err), s.Close())
	}
	if bits == 0 {
		s.bits = 8
		if s.ownBits >= 10 {
			s.bits = 10
		}
	}
	return s, nil
}

func (s *screen) connect(ctx context.Context) error {
	dialer := net.Dialer{Timeout: replyTimeout}
	conn, err := dialer.DialContext(ctx, "tcp", s.address)
	if err != nil {
		return err
	}
	s.conn = conn
	s.replies = bufio.NewReader(conn)
	resolution, err := s.ask(ctx, "CMD:GET_RESOLUTION")
	if err != nil {
		return err
	}
	var width, height uint16
	if _, err := fmt.Sscanf(resolution, "%dx%d", &width, &height); err != nil || width == 0 || height == 0 {
		return fmt.Errorf("its resolution is %.40q", resolution)
	}
	s.width = float64(width)
	s.height = float64(height)
	depth, err := s.ask(ctx, "CMD:GET_PGENERATOR_CONF_MAX_BPC")
	s.ownBits, _ = strconv.Atoi(strings.TrimSpace(depth))
	if errors.Is(err, errRefused) {
		return nil
	}
	return err
}

// ask returns what follows the OK. If the line fails it hangs up, since a late
// reply would be taken for the next command's.
func (s *screen) ask(ctx context.Context, command string) (string, error) {
	conn := s.conn
	_ = conn.SetDeadline(time.Now().Add(replyTimeout))
	defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })()
	_, err := conn.Write([]byte(command + terminator))
	var line []byte
	if err == nil {
		line, err = s.replies.ReadSlice('\r')
	}
	if err != nil {
		return "", errors.Join(err, s.Close())
	}
	reply, ok := strings.CutPrefix(strings.TrimSuffix(string(line), terminator), "OK")
	if !ok {
		return "", fmt.Errorf("%w: it answered %.40q to %s; check that it runs PGenerator at this depth",
			errRefused, reply, command)
	}
	return strings.TrimPrefix(reply, ":"), nil
}

func (s *screen) Show(ctx context.Context, frame patterns.Frame) error {
	for {
		var err error
		if s.conn == nil {
			err = s.connect(ctx)
		}
		if err == nil {
			_, err = s.ask(ctx, s.command(frame))
		}
		if err == nil || errors.Is(err, errRefused) {
			return err
		}
		_ = s.Close()
		select {
		case <-time.After(time.Second / 2):
		case <-ctx.Done():
			return fmt.Errorf("the PGenerator at %s is lost (%w); check its network and power",
				s.address, errors.Join(ctx.Err(), err))
		}
	}
}

func (s *screen) command(f patterns.Frame) string {
	// A shape that names no depth takes the generator's own. Only one too old to have that setting gets none.
	shape := "RECTANGLE"
	if s.bits != 8 || s.ownBits != 0 {
		shape += fmt.Sprintf("%dbit", s.bits)
	}
	codes := func(c patterns.Codes) string { return fmt.Sprintf("%d,%d,%d", c[0], c[1], c[2]) }
	pixels := func(across, down float64) string {
		return fmt.Sprintf("%.0f,%.0f", math.Round(across*s.width), math.Round(down*s.height))
	}
	return strings.Join([]string{
		"RGB=" + shape, pixels(f.Width, f.Height), "100", codes(f.Patch), codes(f.Background), pixels(f.Left, f.Top),
	}, ";")
}

func (s *screen) Bits() int { return s.bits }

func (s *screen) Close() error {
	conn := s.conn
	s.conn = nil
	if conn == nil {
		return nil
	}
	return conn.Close()
}
