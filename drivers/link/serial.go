package link

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"syscall"

	"go.bug.st/serial"

	"github.com/tristim/tristim/drivers"
)

type serialPort struct {
	port serial.Port
	path string
	hold io.Closer
}

// OpenSerial opens a port raw, with 8 bits, no parity, one stop bit and no flow
// control. It has the port to itself, as after [Hold].
func OpenSerial(path string, baud int) (Stream, error) {
	// The lock comes first, as opening would change the holder's baud rate.
	hold, err := hold(path)
	if err != nil {
		return nil, explainOpen(path, err)
	}
	port, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		return nil, errors.Join(explainOpen(path, err), hold.Close())
	}
	s := &serialPort{port, path, hold}
	if err := port.SetReadTimeout(pollInterval); err != nil {
		return nil, errors.Join(s.lost(err), s.Close())
	}
	return s, nil
}

// Hold keeps other runs off a serial port or a USB device's node, for as long as
// another program drives it. The system ends a hold when the process ends.
func Hold(path string) (io.Closer, error) {
	held, err := hold(path)
	if err != nil {
		return nil, explainOpen(path, err)
	}
	return held, nil
}

func explainOpen(path string, err error) error {
	code := serial.InvalidSerialPort
	if portError, ok := errors.AsType[*serial.PortError](err); ok {
		code = portError.Code()
	}
	switch {
	case errors.Is(err, fs.ErrNotExist) || code == serial.PortNotFound:
		return fmt.Errorf("%w: there is no port %s; "+
			"plug the meter in, and on Linux find its port in /dev/serial/by-id", drivers.ErrGone, path)
	case code == serial.PortBusy || errors.Is(err, syscall.EBUSY):
		return fmt.Errorf("%w: another run or program holds %s; wait for it, or close it", drivers.ErrBusy, path)
	case code == serial.PermissionDenied || errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w: you may not open %s; join the group that owns it (often dialout) and log in again",
			drivers.ErrNeedsPerson, path)
	}
	return fmt.Errorf("%w: %s does not work as a serial port (%w); check the name", drivers.ErrGone, path, err)
}

func (s *serialPort) Read(ctx context.Context, into []byte) (int, error) {
	for ctx.Err() == nil {
		if n, err := s.port.Read(into); n > 0 || err != nil {
			return max(n, 0), s.lost(err)
		}
	}
	return 0, whyEnded(ctx)
}

// Write sends the bytes. It cannot block for long: commands are short, and there is no flow control.
func (s *serialPort) Write(ctx context.Context, data []byte) error {
	if ctx.Err() != nil {
		return whyEnded(ctx)
	}
	_, err := s.port.Write(data)
	return s.lost(err)
}

func (s *serialPort) Discard() error { return s.lost(s.port.ResetInputBuffer()) }

func (s *serialPort) Close() error { return errors.Join(s.port.Close(), s.hold.Close()) }

func (s *serialPort) lost(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %s failed (%w); check the cable", drivers.ErrGone, s.path, err)
}
