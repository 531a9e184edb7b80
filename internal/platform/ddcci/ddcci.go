// Package ddcci sets a monitor's own controls by VESA's DDC/CI and MCCS, and emulates a monitor.
//
// It writes only the codes of [platform.Control]: never a reset, the power or a maker's own code.
package ddcci

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/platform"
)

// Codes are those that MCCS gives each control.
var Codes = map[platform.Control]byte{
	platform.Brightness: 0x10, platform.Contrast: 0x12, platform.Backlight: 0x13, platform.Preset: 0x14,
	platform.Red: 0x16, platform.Green: 0x18, platform.Blue: 0x1a, platform.BacklightLevel: 0x6b,
}

// HoursCode is that of the time in use.
const HoursCode = 0xc0

const (
	// pause follows every transfer. The standard asks for 40 or 50 ms, and 200 after Save.
	pause     = 50 * time.Millisecond
	savePause = 200 * time.Millisecond
	// A monitor may answer nothing for a second after its preset has changed.
	tries     = 6
	retryStep = 100 * time.Millisecond
)

var errNull = errors.New("it gives only null replies")

// Monitor is a [platform.Controls].
type Monitor struct {
	bus   io.ReadWriteCloser
	clock clock.Clock
}

// New drives the monitor on a bus, on which each Read and Write is one transfer with [Address].
func New(bus io.ReadWriteCloser, c clock.Clock) *Monitor { return &Monitor{bus, c} }

// Close also closes the bus.
func (m *Monitor) Close() error { return m.bus.Close() }

func (m *Monitor) send(ctx context.Context, wait time.Duration, payload ...byte) error {
	if _, err := m.bus.Write(frame(fromHost, toMonitor, payload...)); err != nil {
		return err
	}
	return m.clock.Sleep(ctx, wait)
}

func (m *Monitor) exchange(ctx context.Context, size int, request ...byte) ([]byte, error) {
	if err := m.send(ctx, pause, request...); err != nil {
		return nil, err
	}
	data := make([]byte, size+frameOverhead)
	if _, err := m.bus.Read(data); err != nil {
		return nil, err
	}
	if err := m.clock.Sleep(ctx, pause); err != nil {
		return nil, err
	}
	if slices.Max(data) == 0 { // some monitors' way of saying nothing
		return nil, errNull
	}
	payload, err := unframe(fromMonitor, toHost, data)
	if err == nil && len(payload) == 0 {
		err = errNull
	}
	return payload, err
}

// persist tries again, after a longer wait each time.
func (m *Monitor) persist(ctx context.Context, try func() error) (err error) {
	for n := range time.Duration(tries) {
		if err := m.clock.Sleep(ctx, n*retryStep); err != nil {
			return err
		}
		if err = try(); err == nil || errors.Is(err, platform.ErrNoControl) {
			return err
		}
	}
	if errors.Is(err, errNull) {
		return platform.ErrNoControl
	}
	return fmt.Errorf("the monitor does not answer on DDC/CI (%w); turn DDC/CI on in its menu, and connect it "+
		"without a dock or a switch", err)
}

func (m *Monitor) get(ctx context.Context, code byte) (level platform.Level, err error) {
	err = m.persist(ctx, func() error {
		reply, err := m.exchange(ctx, valueSize, opGet, code)
		switch {
		case err != nil:
			return err
		case len(reply) != valueSize || reply[0] != opValue:
			return errGarbled
		case reply[1] != 0:
			return platform.ErrNoControl
		case reply[2] != code: // it has sent its last answer again
			return errNull
		}
		level = platform.Level{Max: int(reply[4])<<8 | int(reply[5]), Value: int(reply[6])<<8 | int(reply[7])}
		return nil
	})
	return level, err
}

// Get implements [platform.Controls].
func (m *Monitor) Get(ctx context.Context, control platform.Control) (platform.Level, error) {
	code, known := Codes[control]
	if !known {
		return platform.Level{}, platform.ErrNoControl
	}
	level, err := m.get(ctx, code)
	switch {
	case err != nil:
	case control == platform.Preset && level.Value&0xff != 0: // the other bytes are no range
		level = platform.Level{Value: level.Value & 0xff, Max: 0xff}
	case level.Max == 0 || control == platform.Preset:
		err = platform.ErrNoControl
	case level.Value > level.Max:
		err = fmt.Errorf("%w in working order: it says %d of at most %d", platform.ErrNoControl, level.Value, level.Max)
	}
	return level, err
}

// Set implements [platform.Controls].
func (m *Monitor) Set(ctx context.Context, control platform.Control, value int) error {
	code, known := Codes[control]
	if !known || value < 0 || value > 0xffff {
		return fmt.Errorf("%s cannot be %d: %w", control, value, platform.ErrNoControl)
	}
	return m.persist(ctx, func() error { return m.send(ctx, pause, opSet, code, byte(value>>8), byte(value)) })
}

// Save implements [platform.Controls].
func (m *Monitor) Save(ctx context.Context) error {
	return m.persist(ctx, func() error { return m.send(ctx, savePause, opSave) })
}

// Hours implements [platform.Controls].
func (m *Monitor) Hours(ctx context.Context) int {
	level, _ := m.get(ctx, HoursCode) // many do not tell
	return level.Value
}

// Hints implements [platform.Controls]. Without capabilities, they are what most monitors have.
func (m *Monitor) Hints(ctx context.Context) platform.Hints {
	userPresets := []byte{0x0b, 0x0c, 0x0d}
	listed := ParseCapabilities(m.capabilities(ctx))
	hints := platform.Hints{Backlight: platform.Brightness}
	for _, control := range []platform.Control{platform.Backlight, platform.BacklightLevel} {
		if _, has := listed[Codes[control]]; has {
			hints.Backlight = control
		}
	}
	presets := listed[Codes[platform.Preset]]
	for _, preset := range userPresets {
		if len(presets) == 0 || slices.Contains(presets, preset) {
			hints.UserPresets = append(hints.UserPresets, int(preset))
		}
	}
	return hints
}

// capabilities returns as much of the string as the monitor gives.
func (m *Monitor) capabilities(ctx context.Context) string {
	const header, longest = 3, 4096
	var text []byte
	for more := true; more && len(text) < longest; {
		offset := []byte{byte(len(text) >> 8), byte(len(text))}
		err := m.persist(ctx, func() error {
			reply, err := m.exchange(ctx, header+longestFragment, opCapabilities, offset[0], offset[1])
			if err != nil {
				return err
			}
			if len(reply) < header || reply[0] != opFragment || !slices.Equal(reply[1:header], offset) {
				return errGarbled
			}
			text = append(text, reply[header:]...)
			more = len(reply) > header
			return nil
		})
		more = more && err == nil
	}
	return string(text)
}
