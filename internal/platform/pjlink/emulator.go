package pjlink

import (
	"bufio"
	"crypto/rand"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"time"
)

// Emulator is a projector with one lamp. Set its fields before Serve.
type Emulator struct {
	Password string
	// WarmUp and CoolDown are how long it takes between standby and on.
	WarmUp, CoolDown time.Duration
	// Power, Input and Mute are as the commands POWR, INPT and AVMT have them.
	Power, Input, Mute string

	mutex sync.Mutex
	since time.Time
}

// EmulatedLampHours is what the emulator's lamp has.
const EmulatedLampHours = 1234

var emulatedInputs = []string{"11", "31", "32"}

// Serve answers until the listener is closed.
func (e *Emulator) Serve(listener net.Listener) {
	e.mutex.Lock()
	e.since = time.Now()
	e.mutex.Unlock()
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		go e.converse(conn)
	}
}

// State returns the power, the input and the mute, with spaces between.
func (e *Emulator) State() string {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.settle()
	return e.Power + " " + e.Input + " " + e.Mute
}

func (e *Emulator) converse(conn net.Conn) {
	defer conn.Close()
	var proof string
	if e.Password == "" {
		fmt.Fprint(conn, "PJLINK 0\r")
	} else {
		seed := strings.ToLower(rand.Text()[:8])
		proof = digest(seed, e.Password)
		fmt.Fprintf(conn, "PJLINK 1 %s\r", seed)
	}
	for lines, first := bufio.NewReader(conn), true; ; first = false {
		line, err := lines.ReadString('\r')
		if err != nil {
			return
		}
		line, proved := strings.CutPrefix(strings.TrimSpace(line), proof)
		if first && !proved {
			fmt.Fprint(conn, "PJLINK ERRA\r")
			return
		}
		command, value, _ := strings.Cut(strings.TrimPrefix(line, "%1"), " ")
		fmt.Fprintf(conn, "%%1%s=%s\r", command, e.answer(command, value))
	}
}

func (e *Emulator) settle() {
	switch passed := time.Since(e.since); {
	case e.Power == Warming && passed >= e.WarmUp:
		e.Power = On
	case e.Power == Cooling && passed >= e.CoolDown:
		e.Power = Standby
	}
}

func (e *Emulator) answer(command, value string) string {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.settle()
	switch command {
	case "POWR":
		return e.power(value)
	case "INPT":
		return e.setting(&e.Input, value, emulatedInputs)
	case "AVMT":
		return e.setting(&e.Mute, value, []string{"30", "31"})
	case "INST":
		return strings.Join(emulatedInputs, " ")
	case "LAMP":
		return fmt.Sprint(EmulatedLampHours, " ", strings.Count(e.Power, On))
	}
	return "ERR1"
}

func (e *Emulator) power(value string) string {
	switch {
	case value == "?":
		return e.Power
	case value != On && value != Standby:
		return "ERR2"
	case e.Power == Warming || e.Power == Cooling:
		return "ERR3"
	case value != e.Power:
		e.Power = map[string]string{On: Warming, Standby: Cooling}[value]
		e.since = time.Now()
	}
	return "OK"
}

func (e *Emulator) setting(current *string, value string, choices []string) string {
	switch {
	case e.Power != On:
		return "ERR3"
	case value == "?":
		return *current
	case !slices.Contains(choices, value):
		return "ERR2"
	}
	*current = value
	return "OK"
}
