package usbip

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"slices"
	"sync"

	"github.com/tristim/tristim/drivers/link"
)

const (
	commandSubmit, commandUnlink = 1, 2
	returnSubmit, returnUnlink   = 3, 4
	directionIn                  = 1
	statusStall, statusUnlinked  = -32, -104 // EPIPE, ECONNRESET
)

// header begins every message, in both directions.
type header struct {
	Command, Sequence, Device, Direction, Endpoint uint32
	// Status is the flags in a submission, and the sequence number in an unlinking.
	Status int32
	Length uint32
	_      [3]uint32
	Setup  [8]byte
}

type server struct {
	device Device
	kernel io.ReadWriter

	mutex   sync.Mutex
	waiting []header // transfers from the device, for which it has nothing yet
	replies [][]byte // and what it has, for which there is no transfer yet
}

// serve passes transfers between the kernel and an emulator's cable, until either fails.
func (d Device) serve(ctx context.Context, kernel io.ReadWriteCloser, cable link.Stream) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	context.AfterFunc(ctx, func() { _, _ = kernel.Close(), cable.Close() })
	s := &server{device: d, kernel: kernel}
	go func() { stop(s.collect(ctx, cable)) }()
	for ctx.Err() == nil {
		if err := s.obey(ctx, cable); err != nil {
			stop(err)
		}
	}
	return context.Cause(ctx)
}

func (s *server) collect(ctx context.Context, cable link.Stream) error {
	for buffer := make([]byte, 512); ; {
		n, err := cable.Read(ctx, buffer)
		if err != nil {
			return err
		}
		s.mutex.Lock()
		s.replies = append(s.replies, bytes.Clone(buffer[:n]))
		err = s.deliver()
		s.mutex.Unlock()
		if err != nil {
			return err
		}
	}
}

func (s *server) obey(ctx context.Context, cable link.Stream) error {
	var h header
	if err := binary.Read(s.kernel, binary.BigEndian, &h); err != nil {
		return err
	}
	var sent []byte
	if h.Command == commandSubmit && h.Direction != directionIn {
		sent = make([]byte, h.Length)
		if _, err := io.ReadFull(s.kernel, sent); err != nil {
			return err
		}
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	answer := header{Command: returnSubmit, Sequence: h.Sequence, Length: uint32(len(sent))}
	switch {
	case h.Command == commandUnlink:
		answer.Command = returnUnlink
		if i := slices.IndexFunc(s.waiting, func(w header) bool { return w.Sequence == uint32(h.Status) }); i >= 0 {
			s.waiting = slices.Delete(s.waiting, i, i+1)
			answer.Status = statusUnlinked
		}
	case h.Endpoint == 0:
		data, stall := s.device.control(h.Setup[:])
		if stall {
			answer.Status = statusStall
		}
		return s.send(answer, data[:min(len(data), int(h.Length))])
	case h.Direction == directionIn:
		s.waiting = append(s.waiting, h)
		return s.deliver()
	default:
		if err := cable.Write(ctx, sent); err != nil {
			return err
		}
	}
	return s.send(answer, nil)
}

func (s *server) deliver() error {
	for len(s.waiting) > 0 && len(s.replies) > 0 {
		n := min(len(s.replies[0]), int(s.waiting[0].Length))
		if err := s.send(header{Command: returnSubmit, Sequence: s.waiting[0].Sequence}, s.replies[0][:n]); err != nil {
			return err
		}
		s.waiting = s.waiting[1:]
		s.replies[0] = s.replies[0][n:]
		if len(s.replies[0]) == 0 {
			s.replies = s.replies[1:]
		}
	}
	return nil
}

func (s *server) send(h header, data []byte) error {
	h.Length += uint32(len(data))
	message, err := binary.Append(nil, binary.BigEndian, h)
	if err == nil {
		_, err = s.kernel.Write(append(message, data...))
	}
	return err
}
