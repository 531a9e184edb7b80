// Package seat asks logind who is at the machine's own screen and keyboard, and has it switch virtual terminals.
package seat

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/internal/base/clock"
)

const (
	logind         = "org.freedesktop.login1"
	seatPath       = "/org/freedesktop/login1/seat/seat0" // the only seat that has virtual terminals
	ownSessionPath = "/org/freedesktop/login1/session/auto"
	switchTimeout  = 20 * time.Second
)

// Seat is a connection to logind.
type Seat struct{ bus *dbus.Conn }

// Connect reaches logind on the system bus.
func Connect() (*Seat, error) {
	bus, err := dbus.ConnectSystemBus()
	if err != nil {
		return nil, fmt.Errorf("logind cannot be reached: %w", err)
	}
	return &Seat{bus}, nil
}

// Close ends the connection.
func (s *Seat) Close() { _ = s.bus.Close() }

func (s *Seat) properties(ctx context.Context, path dbus.ObjectPath, kind string) (p map[string]dbus.Variant, _ error) {
	err := s.bus.Object(logind, path).
		CallWithContext(ctx, "org.freedesktop.DBus.Properties.GetAll", 0, logind+"."+kind).Store(&p)
	return p, err
}

type sessionName struct {
	ID   string
	Path dbus.ObjectPath
}

type session struct {
	console       int
	active, inUse bool
}

func (s *Seat) sessions(ctx context.Context) (sessions []session, err error) {
	seat, err := s.properties(ctx, seatPath, "Seat")
	var names []sessionName
	if err == nil {
		err = dbus.Store([]any{seat["Sessions"].Value()}, &names)
	}
	if err != nil {
		return nil, fmt.Errorf("logind does not tell of the machine's sessions: %w", err)
	}
	for _, name := range names {
		p, err := s.properties(ctx, name.Path, "Session")
		if err != nil { // it has just ended
			continue
		}
		is := func(flag string) bool { return p[flag].Value() == true }
		console, _ := p["VTNr"].Value().(uint32)
		class, _ := p["Class"].Value().(string)
		away := is("LockedHint") || is("IdleHint") || p["State"].Value() == "closing"
		sessions = append(sessions, session{int(console), is("Active"), strings.HasPrefix(class, "user") && !away})
	}
	return sessions, nil
}

// InUse reports whether the screen shows a user's session that is neither locked nor idle, by that session's own word.
func (s *Seat) InUse(ctx context.Context) (bool, error) {
	sessions, err := s.sessions(ctx)
	return slices.ContainsFunc(sessions, func(s session) bool { return s.active && s.inUse }), err
}

// SpareConsole returns a virtual terminal with no session, above those on which logind starts a login prompt.
func (s *Seat) SpareConsole(ctx context.Context) (int, error) {
	const highest, lowest = 12, 8
	sessions, err := s.sessions(ctx)
	if err != nil {
		return 0, err
	}
	for console := highest; console >= lowest; console-- {
		taken := slices.ContainsFunc(sessions, func(s session) bool { return s.console == console })
		if !taken && console != ActiveConsole() {
			return console, nil
		}
	}
	return 0, errors.New("the virtual terminals 8 to 12 are all in use; end a session on one of them")
}

// ActiveConsole returns the virtual terminal that is shown, or 0 if the machine has none.
func ActiveConsole() int {
	name, _ := os.ReadFile("/sys/class/tty/tty0/active")
	number, _ := strconv.Atoi(strings.TrimSpace(strings.TrimPrefix(string(name), "tty")))
	return number
}

// SwitchTo shows a virtual terminal. It returns once logind has handed the devices to the session there, if any.
func (s *Seat) SwitchTo(ctx context.Context, console int) error {
	ctx, cancel := context.WithTimeout(ctx, switchTimeout)
	defer cancel()
	err := s.bus.Object(logind, seatPath).CallWithContext(ctx, logind+".Seat.SwitchTo", 0, uint32(console)).Err
	if err != nil {
		return fmt.Errorf("logind refuses to switch to the virtual terminal %d (%w); the service needs polkit, "+
			"and the package's rule for org.freedesktop.login1.chvt", console, err)
	}
	for {
		sessions, err := s.sessions(ctx)
		settled := !slices.ContainsFunc(sessions, func(s session) bool { return s.active && s.console != console }) &&
			(slices.ContainsFunc(sessions, func(s session) bool { return s.active }) ||
				!slices.ContainsFunc(sessions, func(s session) bool { return s.console == console }))
		if err == nil && settled && ActiveConsole() == console {
			return nil
		}
		if (clock.Real{}).Sleep(ctx, 20*time.Millisecond) != nil {
			return fmt.Errorf("the machine did not switch to the virtual terminal %d; "+
				"the program on the screen may not allow switching", console)
		}
	}
}

// InBackground reports whether this process's session is switched away from. Without logind, none is.
func InBackground(ctx context.Context) bool {
	s, err := Connect()
	if err != nil {
		return false
	}
	defer s.Close()
	ctx, cancel := context.WithTimeout(ctx, switchTimeout)
	defer cancel()
	session, _ := s.properties(ctx, ownSessionPath, "Session") // a process may have no session
	return session["Active"].Value() == false
}
