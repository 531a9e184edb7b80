// Package backlight sets the brightness of a built-in panel, which has no DDC/CI.
package backlight

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/drm"
)

// IsBuiltIn reports whether a connector is that of a laptop's panel.
func IsBuiltIn(connector string) bool {
	return slices.ContainsFunc([]string{"eDP", "LVDS", "DSI"}, func(kind string) bool {
		return strings.HasPrefix(connector, kind)
	})
}

// Backlight is a [platform.Controls] that has only brightness.
type Backlight struct{ folder string }

// Find chooses as the kernel's notes advise: the firmware's, then the platform's, and then the card's own.
func Find(sys string, connector *drm.Connector) (*Backlight, error) {
	folders, _ := filepath.Glob(filepath.Join(sys, "class/backlight/*"))
	port, _ := filepath.EvalSymlinks(connector.Folder)
	rank := func(folder string) int {
		kind, _ := os.ReadFile(filepath.Join(folder, "type"))
		parent, _ := filepath.EvalSymlinks(filepath.Join(folder, "device"))
		preferred := []bool{string(kind) == "firmware\n", string(kind) == "platform\n", parent == port, true}
		return slices.Index(preferred, true)
	}
	if len(folders) == 0 {
		return nil, errors.New("the kernel has no backlight for the built-in panel")
	}
	return &Backlight{slices.MinFunc(folders, func(a, b string) int { return rank(a) - rank(b) })}, nil
}

func (b *Backlight) number(name string) (int, error) {
	text, err := os.ReadFile(filepath.Join(b.folder, name))
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(strings.TrimSpace(string(text)))
}

// Get gives a range that stops short of 0, which may mean off.
func (b *Backlight) Get(_ context.Context, control platform.Control) (platform.Level, error) {
	if control != platform.Brightness {
		return platform.Level{}, platform.ErrNoControl
	}
	value, valueErr := b.number("brightness")
	most, mostErr := b.number("max_brightness")
	return platform.Level{Value: value, Min: max(1, most/100), Max: most}, errors.Join(valueErr, mostErr)
}

// Set writes to sysfs if it may, and otherwise asks logind, which does so for the user at the machine.
func (b *Backlight) Set(ctx context.Context, control platform.Control, value int) error {
	if control != platform.Brightness {
		return platform.ErrNoControl
	}
	//nolint:gosec // the kernel has made the file
	if os.WriteFile(filepath.Join(b.folder, "brightness"), []byte(strconv.Itoa(value)), 0o644) == nil {
		return nil
	}
	bus, err := dbus.ConnectSystemBus()
	if err == nil {
		defer bus.Close()
		err = bus.Object("org.freedesktop.login1", "/org/freedesktop/login1/session/auto").CallWithContext(ctx,
			"org.freedesktop.login1.Session.SetBrightness", 0, "backlight", filepath.Base(b.folder), uint32(value)).Err
	}
	if err != nil {
		return fmt.Errorf("cannot set the backlight (%w); run this in the session that is on the screen", err)
	}
	return nil
}

// Save does nothing, as systemd keeps the brightness over a restart.
func (*Backlight) Save(context.Context) error { return nil }

// Hints implements [platform.Controls].
func (*Backlight) Hints(context.Context) platform.Hints {
	return platform.Hints{Backlight: platform.Brightness}
}

// Hours returns 0.
func (*Backlight) Hours(context.Context) int { return 0 }

// Close does nothing.
func (*Backlight) Close() error { return nil }
