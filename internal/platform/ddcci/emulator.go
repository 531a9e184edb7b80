package ddcci

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tristim/tristim/internal/platform"
)

// Fault is a way in which real monitors misbehave.
type Fault string

// The faults that can be emulated. The first four are how a monitor answers for a code that it lacks.
const (
	NullForUnknown     Fault = "a null reply for an unknown code"
	ZerosForUnknown    Fault = "all zeros for an unknown code"
	NothingIsUnknown   Fault = "never says that a code is unknown"
	RepeatsForUnknown  Fault = "the last code's value for an unknown code"
	IgnoresGains       Fault = "writes to the gains are ignored"
	GainsHaveNoEffect  Fault = "the gains read back changed, but the light is not"
	RevertsBrightness  Fault = "the brightness reverts after a second"
	ActsOnlyOnSave     Fault = "a value takes effect only after Save"
	NullAfterPreset    Fault = "null replies after a change of preset"
	LockedBrightness   Fault = "the brightness is locked, as in HDR mode"
	BadChecksums       Fault = "every third reply has a bad checksum"
	BrokenCapabilities Fault = "the capabilities string is cut short"
)

// Faults lists them all.
func Faults() []Fault {
	return []Fault{
		NullForUnknown, ZerosForUnknown, NothingIsUnknown, RepeatsForUnknown, IgnoresGains, GainsHaveNoEffect,
		RevertsBrightness, ActsOnlyOnSave, NullAfterPreset, LockedBrightness, BadChecksums, BrokenCapabilities,
	}
}

// Emulator is a monitor's end of the bus. Set its exported fields before it is used.
type Emulator struct {
	Fault Fault
	Now   func() time.Time
	// Changed, if set, is called after each write that may have changed the light.
	Changed func()

	mutex sync.Mutex
	// shown are the values that read back, and acting those that the light follows.
	shown, acting map[byte]platform.Level
	// reverting is the brightness that returns at revertAt.
	reverting          platform.Level
	revertAt, deafTill time.Time
	reply              []byte
	last               platform.Level
	replies            int
	written            []byte
}

// NewEmulator returns a monitor that has these codes.
func NewEmulator(levels map[byte]platform.Level) *Emulator {
	return &Emulator{Now: time.Now, shown: maps.Clone(levels), acting: maps.Clone(levels)}
}

// Acting returns the value of a control that the light follows.
func (e *Emulator) Acting(control platform.Control) platform.Level {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.revert()
	return e.acting[Codes[control]]
}

// Turn changes a control, as somebody at the monitor's menu would.
func (e *Emulator) Turn(control platform.Control, value int) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	level := e.shown[Codes[control]]
	level.Value = value
	e.shown[Codes[control]], e.acting[Codes[control]] = level, level
}

// Written returns the code of each Set so far, and 0 for each Save.
func (e *Emulator) Written() []byte {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	return slices.Clone(e.written)
}

// Close does nothing.
func (*Emulator) Close() error { return nil }

// Write takes a request. One with a bad checksum is ignored.
func (e *Emulator) Write(data []byte) (int, error) {
	request, _ := unframe(fromHost, toMonitor, data)
	if e.take(request) && e.Changed != nil {
		e.Changed()
	}
	return len(data), nil
}

func (e *Emulator) take(request []byte) (changed bool) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.revert()
	e.reply = frame(fromMonitor, toHost)
	switch {
	case len(request) == 2 && request[0] == opGet && !e.Now().Before(e.deafTill):
		e.reply = e.value(request[1])
	case len(request) == 3 && request[0] == opCapabilities:
		text := e.capabilities()
		text = text[min(int(request[1])<<8|int(request[2]), len(text)):]
		e.reply = frame(fromMonitor, toHost,
			append([]byte{opFragment, request[1], request[2]}, text[:min(longestFragment, len(text))]...)...)
	case len(request) == 4 && request[0] == opSet:
		e.set(request[1], int(request[2])<<8|int(request[3]))
		return true
	case len(request) == 1 && request[0] == opSave:
		e.written = append(e.written, 0)
		if e.Fault == ActsOnlyOnSave {
			e.acting = maps.Clone(e.shown)
		}
		return true
	}
	return false
}

// Read gives the reply to the last request.
func (e *Emulator) Read(data []byte) (int, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	clear(data)
	n := copy(data, e.reply)
	if e.replies++; e.Fault == BadChecksums && e.replies%3 == 0 && n > 0 {
		data[n-1]++
	}
	return len(data), nil
}

func (e *Emulator) value(code byte) []byte {
	level, known := e.shown[code]
	var result byte
	switch {
	case known || e.Fault == NothingIsUnknown:
	case e.Fault == NullForUnknown:
		return frame(fromMonitor, toHost)
	case e.Fault == ZerosForUnknown:
		return nil
	case e.Fault == RepeatsForUnknown:
		level = e.last
	default:
		result = 1
	}
	e.last = level
	return frame(fromMonitor, toHost, opValue, result, code, 0,
		byte(level.Max>>8), byte(level.Max), byte(level.Value>>8), byte(level.Value))
}

func (e *Emulator) set(code byte, value int) {
	e.written = append(e.written, code)
	level, known := e.shown[code]
	isGain := code == Codes[platform.Red] || code == Codes[platform.Green] || code == Codes[platform.Blue]
	isBrightness := code == Codes[platform.Brightness]
	switch {
	case !known || value > level.Max, isGain && e.Fault == IgnoresGains, isBrightness && e.Fault == LockedBrightness:
		return
	case isBrightness && e.Fault == RevertsBrightness && e.revertAt.IsZero():
		e.reverting, e.revertAt = level, e.Now().Add(time.Second)
	case code == Codes[platform.Preset] && e.Fault == NullAfterPreset:
		e.deafTill = e.Now().Add(time.Second)
	}
	level.Value = value
	e.shown[code] = level
	if e.Fault != ActsOnlyOnSave && (!isGain || e.Fault != GainsHaveNoEffect) {
		e.acting[code] = level
	}
}

func (e *Emulator) revert() {
	if code := Codes[platform.Brightness]; !e.revertAt.IsZero() && !e.Now().Before(e.revertAt) {
		e.shown[code], e.acting[code] = e.reverting, e.reverting
		e.revertAt = time.Time{}
	}
}

func (e *Emulator) capabilities() string {
	text := "(prot(monitor)type(lcd)model(SIMULATED)cmds(01 02 03 0C E3 F3)vcp("
	for _, code := range slices.Sorted(maps.Keys(e.shown)) {
		text += fmt.Sprintf("%02X", code)
		if code == Codes[platform.Preset] {
			text += "(05 08 0B)"
		}
		text += " "
	}
	if e.Fault == BrokenCapabilities {
		text, _, _ = strings.Cut(text, "08 0B")
		return text[:len(text)-len("(05 ")] + "(0"
	}
	return text + ")mccs_ver(2.1))"
}
