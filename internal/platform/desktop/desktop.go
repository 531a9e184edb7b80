// Package desktop gives a display's profile to the services of a Linux desktop,
// colord and KDE, and puts back what they had. It knows no window system.
package desktop

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/platform"
)

// service is a program that tells applications or the compositor about profiles.
type service interface {
	// current returns what restore needs, and fails if the service is not there.
	current(ctx context.Context, m platform.Monitor) ([]string, error)
	restore(ctx context.Context, m platform.Monitor, former []string) error
	install(ctx context.Context, m platform.Monitor, profile profileFile) error
}

// The install methods.
const (
	// MethodX11 is the X server itself, which needs no service.
	MethodX11    = "x11"
	MethodColord = "colord"
	MethodKDE    = "kde"
)

var services = map[string]service{MethodColord: colord{}, MethodKDE: kde{}}

// CheckMethods reports an error unless each name is an install method.
func CheckMethods(via []string) error {
	for _, name := range via {
		if services[name] == nil && name != MethodX11 {
			return usage.Invalid("via", "unknown install method %q: use x11, colord or kde", name)
		}
	}
	return nil
}

// Services are the services that are used for one monitor. The zero value has none.
type Services struct {
	monitor platform.Monitor
	names   []string
}

// Connect chooses the services to use beside an X server, and changes nothing. Those named in via must answer.
// With none named, so must the one that this desktop relies on, and any other is used if it answers.
func Connect(ctx context.Context, monitor platform.Monitor, via []string) (Services, []string, error) {
	wayland := os.Getenv("WAYLAND_DISPLAY") != ""
	required := via
	var optional []string
	if len(via) == 0 {
		required, optional = defaultMethods(os.Getenv("XDG_CURRENT_DESKTOP"), wayland)
	}
	s, notes, err := ConnectTo(ctx, monitor, required, optional)
	if err != nil {
		return s, nil, fmt.Errorf("%w. The install method x11 works without it", err)
	}
	if wayland {
		notes = append(notes, "this is a Wayland session, in which the X server's curves do nothing; "+
			"use the screen wayland")
	}
	return s, notes, nil
}

// ConnectTo chooses the required services, which must answer, and the optional ones that do. It changes nothing.
func ConnectTo(
	ctx context.Context, monitor platform.Monitor, required, optional []string,
) (s Services, notes []string, err error) {
	s.monitor = monitor
	for _, name := range slices.Concat(required, optional) {
		if name == MethodX11 {
			continue
		}
		switch _, err := services[name].current(ctx, monitor); {
		case err == nil:
			s.names = append(s.names, name)
		case slices.Contains(required, name):
			return Services{}, nil, fmt.Errorf("%w; nothing was changed", err)
		default:
			notes = append(notes, fmt.Sprintf("%v; until then programs that ask it will not find the profile", err))
		}
	}
	return s, notes, nil
}

func defaultMethods(desktop string, wayland bool) (required, optional []string) {
	runs := func(name string) bool { return strings.Contains(strings.ToLower(desktop), name) }
	switch {
	case runs("kde") && wayland:
		return []string{MethodKDE}, nil
	case slices.ContainsFunc([]string{"gnome", "cinnamon", "budgie", "pantheon", "unity"}, runs):
		// These load colord's profile over whatever else is in the video LUT.
		return []string{MethodColord}, nil
	}
	return nil, []string{MethodColord}
}

// Snapshot returns what each service has, for [Restore].
func (s Services) Snapshot(ctx context.Context) (map[string][]string, error) {
	snapshot := map[string][]string{}
	for _, name := range s.names {
		current, err := services[name].current(ctx, s.monitor)
		if err != nil {
			return nil, err
		}
		snapshot[name] = current
	}
	return snapshot, nil
}

// Install gives the profile to each service, and returns their names.
func (s Services) Install(ctx context.Context, profile []byte) ([]string, error) {
	for _, name := range s.names {
		file, err := saveProfile(profile)
		if err != nil {
			return nil, err
		}
		if err := services[name].install(ctx, s.monitor, file); err != nil {
			return nil, err
		}
	}
	return s.names, nil
}

// Restore puts back as much of a snapshot as it can.
func Restore(ctx context.Context, monitor platform.Monitor, snapshot map[string][]string) (err error) {
	for name, former := range snapshot {
		if service := services[name]; service != nil {
			err = errors.Join(err, service.restore(ctx, monitor, former))
		}
	}
	return err
}
