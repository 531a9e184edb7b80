package wlsession

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/internal/base/clock"
)

const (
	// busTimeout allows for a compositor that renders in software on a busy machine.
	busTimeout = time.Minute
	// neutralKelvin is the temperature at which night light changes nothing.
	neutralKelvin = 6500
)

// sessionBus returns a connection of its own, so that closing it ends whatever a service holds for it.
func sessionBus(ctx context.Context) (*dbus.Conn, error) {
	bus, err := dbus.SessionBusPrivateNoAutoStartup()
	if err == nil {
		ctx, cancel := context.WithTimeout(ctx, busTimeout)
		defer cancel()
		defer context.AfterFunc(ctx, func() { _ = bus.Close() })()
		if err = bus.Auth(nil); err == nil {
			err = bus.Hello()
		}
		if err != nil {
			_ = bus.Close()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot reach the desktop's D-Bus (%w); run this in the desktop's own session", err)
	}
	return bus, nil
}

// remote is an interface of an object on the session bus.
type remote struct {
	dbus.BusObject
	kind string
}

func (r remote) call(ctx context.Context, method string, args ...any) *dbus.Call {
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	return r.CallWithContext(ctx, r.kind+"."+method, dbus.FlagNoAutoStart, args...)
}

func (r remote) properties() remote { return remote{r.BusObject, "org.freedesktop.DBus.Properties"} }

func get[T bool | int32 | uint32](ctx context.Context, r remote, property string) (value T, err error) {
	err = r.properties().call(ctx, "Get", r.kind, property).Store(&value)
	return value, err
}

func set[T bool | int32](ctx context.Context, r remote, property string, value T) error {
	return r.properties().call(ctx, "Set", r.kind, property, dbus.MakeVariant(value)).Err
}

// isAbsent reports whether a call failed because this desktop has no such service.
func isAbsent(err error) bool {
	refusal, _ := errors.AsType[dbus.Error](err)
	switch refusal.Name {
	case "org.freedesktop.DBus.Error.ServiceUnknown", "org.freedesktop.DBus.Error.NameHasNoOwner",
		"org.freedesktop.DBus.Error.UnknownObject", "org.freedesktop.DBus.Error.UnknownInterface",
		"org.freedesktop.DBus.Error.UnknownMethod":
		return true
	}
	return false
}

// awaitDaylight waits while night light fades out, which takes a few seconds.
func awaitDaylight(ctx context.Context, nightLight remote, temperature string) error {
	const poll, longest = 200 * time.Millisecond, 30 * time.Second
	for start := time.Now(); time.Since(start) < longest; {
		kelvin, err := get[uint32](ctx, nightLight, temperature)
		if err != nil || kelvin >= neutralKelvin {
			return err
		}
		if err := (clock.Real{}).Sleep(ctx, poll); err != nil {
			return err
		}
	}
	return errors.New("night light does not pause; switch it off in the desktop's settings")
}
