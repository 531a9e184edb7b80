// Package kms shows patches on a bare video card, with no window system, and installs calibrations there. A system
// service may borrow the card from a login or lock screen.
package kms

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/drm"
)

// Display is a monitor on a card's connector.
type Display struct {
	platform.Monitor
	// Held says that another program is the card's master.
	Held bool

	node string
	port drm.Port
}

// ErrHeld means that another program is the card's master.
var ErrHeld = errors.New("a desktop or another program holds the video card; " +
	"use the screen auto in that desktop, switch to a text console, or let the system service borrow the screen")

// Present reports whether the machine has a card that may have a display.
func Present() bool { return len(drm.Connectors(drm.Sysfs)) > 0 }

// Displays lists the connected ones. The error is of any cards that could not be asked.
func Displays() (displays []Display, err error) {
	var nodes []string
	for _, connector := range drm.Connectors(drm.Sysfs) {
		nodes = append(nodes, connector.Node())
	}
	for _, node := range slices.Compact(nodes) {
		found, cardErr := displaysOf(node)
		displays = append(displays, found...)
		err = errors.Join(err, cardErr)
	}
	platform.TellTwinsApart(displays, func(d *Display) *platform.Monitor { return &d.Monitor })
	return displays, err
}

func displaysOf(node string) (displays []Display, err error) {
	card, err := drm.Open(node)
	if err != nil {
		return nil, err
	}
	defer card.Close()
	ports, err := card.Ports()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", node, err)
	}
	for _, port := range ports {
		properties, err := card.Properties(port.ID)
		if err != nil || !port.Connected || len(port.Modes) == 0 || properties["non-desktop"].Value != 0 {
			continue
		}
		monitor := platform.Identify(port.Name, properties["EDID"].Blob)
		displays = append(displays, Display{Monitor: monitor, Held: !card.IsMaster(), node: node, port: port})
	}
	return displays, nil
}

// find returns a display by its connector or its ID, or the first for "".
func find(name string) (Display, error) {
	displays, err := Displays()
	var names []string
	for _, d := range displays {
		if name == "" || strings.EqualFold(d.Name, name) || d.ID == name {
			return d, nil
		}
		names = append(names, d.Name+" ("+d.ID+")")
	}
	switch {
	case err != nil:
		return Display{}, err
	case names == nil:
		return Display{}, fmt.Errorf("%w: no video card has a monitor; plug one in, and switch it on",
			platform.ErrNoOutput)
	}
	return Display{}, fmt.Errorf("%w: the video cards have nothing on %s; use %s", platform.ErrNoOutput, name,
		strings.Join(names, " or "))
}

// watcher follows sysfs alone. Opening a card that has no master could keep a desktop that is starting from taking it.
type watcher struct{}

// Watch follows the connected displays.
func Watch(context.Context) (platform.Watcher, error) { return watcher{}, nil }

func (watcher) OutputIDs(context.Context) (ids []string, err error) {
	displays, err := Displays()
	for _, d := range displays {
		ids = append(ids, d.ID)
	}
	return ids, err
}

func (watcher) Fingerprint(context.Context) (string, error) {
	sum := sha256.New()
	for _, connector := range drm.Connectors(drm.Sysfs) {
		fmt.Fprintln(sum, connector.Folder, string(connector.EDID()))
	}
	return fmt.Sprintf("%x", sum.Sum(nil)), nil
}

func (watcher) Close() error { return nil }
