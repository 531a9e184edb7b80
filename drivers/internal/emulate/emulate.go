// Package emulate has the helpers that the emulators share.
package emulate

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
)

// Packets answers each USB transfer until that or the line fails. A nil reply is silence.
func Packets(line io.ReadWriter, answer func(request []byte) ([]byte, error)) error {
	request := make([]byte, 512)
	for {
		n, err := line.Read(request)
		if err != nil {
			return err
		}
		reply, err := answer(request[:n])
		if err := send(line, reply, err); err != nil {
			return err
		}
	}
}

// Commands answers each line of text until that or the line fails. A command ends
// at CR or LF, or as soon as whole, which may be nil, says so.
func Commands(line io.ReadWriter, whole func(typed string) bool, answer func(command string) (string, error)) error {
	const longest = 80
	var typed []byte
	for in := bufio.NewReader(line); ; {
		b, err := in.ReadByte()
		if err != nil {
			return err
		}
		ended := b == '\r' || b == '\n'
		if !ended {
			typed = append(typed[max(len(typed)+1-longest, 0):], b)
		}
		if len(typed) > 0 && (ended || whole != nil && whole(string(typed))) {
			reply, err := answer(string(typed))
			if err := send(line, []byte(reply), err); err != nil {
				return err
			}
			typed = nil
		}
	}
}

func send(line io.Writer, reply []byte, err error) error {
	if err == nil && len(reply) > 0 {
		_, err = line.Write(reply)
	}
	return err
}

// Forbidden ends an emulator that was told to do what could harm a real unit.
func Forbidden(request []byte) error {
	return fmt.Errorf("the request %.16q could write to the instrument's non-volatile memory", request)
}

// The range of every emulated spectroradiometer, in cd/m².
const (
	Dimmest   = 0.003
	Brightest = 20_000
)

// Expose measures as a spectroradiometer does: a quick look, and then an exposure
// that suits the light. With a rate in Hz, that is a whole number of periods.
func Expose(ctx context.Context, sensor drivers.SpectralSensor, hz float64) (spectral.Spectrum, error) {
	const shortest, longest, dose = 0.1, 3, 5 // s, s, cd·s/m²
	look, err := sensor(ctx, 20*time.Millisecond)
	if err != nil {
		return look, err
	}
	seconds := min(max(dose/max(look.Emitted().Y(), Dimmest), shortest), longest)
	if hz > 0 {
		seconds = float64(int(seconds*hz)+1) / hz
	}
	return sensor(ctx, time.Duration(seconds*float64(time.Second)))
}
