// Package resolve sends patches to a generator that speaks DaVinci Resolve's
// calibration protocol, as dogegen and PGenerator+ also do.
//
// The generator connects to us and only reads. Each message is a four-byte
// big-endian length and an XML document. Nothing is acknowledged.
package resolve

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/tristim/tristim/patterns"
)

// Port is where generators expect to connect.
const Port = "20002"

type screen struct {
	listener net.Listener
	bits     int
	arrived  chan struct{} // signalled at each new connection

	mutex     sync.Mutex
	generator net.Conn // nil while there is none
	current   []byte
	closed    bool
}

// New takes over the listener, and sends frames of 8 or 10 bits to whichever
// generator connected last.
func New(listener net.Listener, bits int) patterns.Screen {
	s := &screen{listener: listener, bits: bits, arrived: make(chan struct{}, 1)}
	go s.accept()
	return s
}

func (s *screen) accept() {
	for {
		conn, err := s.listener.Accept()
		if err != nil {
			return
		}
		s.mutex.Lock()
		s.hangUp()
		s.generator = conn
		if s.closed {
			s.hangUp()
		}
		s.send() // a generator shows black when it reconnects
		s.mutex.Unlock()
		go s.watch(conn)
		select {
		case s.arrived <- struct{}{}:
		default:
		}
	}
}

// watch notices a disconnection, which a write may not.
func (s *screen) watch(conn net.Conn) {
	_, _ = io.Copy(io.Discard, conn)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.generator == conn {
		s.hangUp()
	}
}

func (s *screen) hangUp() {
	if s.generator != nil {
		_ = s.generator.Close()
		s.generator = nil
	}
}

// send reports whether a generator took the current message.
func (s *screen) send() bool {
	const timeout = 5 * time.Second
	if s.generator == nil {
		return false
	}
	_ = s.generator.SetWriteDeadline(time.Now().Add(timeout))
	if _, err := s.generator.Write(s.current); err != nil {
		s.hangUp()
	}
	return s.generator != nil
}

func (s *screen) Show(ctx context.Context, frame patterns.Frame) error {
	for {
		s.mutex.Lock()
		s.current = message(frame, s.bits)
		sent := s.send()
		s.mutex.Unlock()
		if sent {
			return nil
		}
		select {
		case <-s.arrived:
		case <-ctx.Done():
			return fmt.Errorf("no generator is connected to %s; enter this machine's address in it (%w)",
				s.listener.Addr(), ctx.Err())
		}
	}
}

// message keeps to one exact layout, as some generators search it for substrings.
func message(f patterns.Frame, bits int) []byte {
	codes := func(c patterns.Codes) string {
		return fmt.Sprintf(`red="%d" green="%d" blue="%d" bits="%d"`, c[0], c[1], c[2], bits)
	}
	document := fmt.Sprintf(`<?xml version="1.0" encoding="utf-8"?><calibration><color %s/><background %s/>`+
		`<geometry x="%.4f" y="%.4f" cx="%.4f" cy="%.4f"/></calibration>`, codes(f.Patch), codes(f.Background),
		f.Left, f.Top, f.Width, f.Height)
	return append(binary.BigEndian.AppendUint32(nil, uint32(len(document))), document...)
}

func (s *screen) Bits() int { return s.bits }

func (s *screen) Close() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.closed = true
	s.hangUp()
	if err := s.listener.Close(); !errors.Is(err, net.ErrClosed) {
		return err
	}
	return nil
}
