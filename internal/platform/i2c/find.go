// Package i2c finds and opens the I2C bus that leads to a display, through Linux's i2c-dev.
package i2c

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/drm"
)

// neverProbed begin the names of buses on which even a read can hang a machine. The list is ddcutil's.
var neverProbed = []string{
	"SMBus", "AMDGPU SMU", "AMDGPU DM i2c OEM", "Synopsys DesignWare", "soc:i2cdsi", "smu", "mac-io", "u4",
}

// Finder looks for buses.
type Finder struct {
	// Sys is where sysfs is mounted.
	Sys string
	// ReadEDID asks the display on a bus, such as i2c-3.
	ReadEDID func(bus string) ([]byte, error)
}

// Connector returns the one that has a display, by the ID that any window system gives that, or nil.
func (f Finder) Connector(display string) *drm.Connector {
	unit, port, twin := strings.Cut(display, "@")
	folder := filepath.Join(f.Sys, "class/drm")
	var connectors []*drm.Connector
	if !twin {
		connectors = drm.Connectors(folder)
	} else if c := drm.Find(folder, port); c != nil {
		connectors = append(connectors, c)
	}
	for _, c := range connectors {
		if platform.Identify(c.Name, c.EDID()).ID == unit {
			return c
		}
	}
	return nil
}

// busOf prefers DisplayPort's own channel to the pins that it has for adapters.
func busOf(folder string) string {
	if own, _ := filepath.Glob(filepath.Join(folder, "i2c-*")); len(own) > 0 {
		return filepath.Base(own[0])
	}
	if linked, err := filepath.EvalSymlinks(filepath.Join(folder, "ddc")); err == nil {
		return filepath.Base(linked)
	}
	return ""
}

// Bus returns the name of a display's bus. It touches no bus if the kernel says which that is. Behind a dock, or with
// Nvidia's driver, it reads the EDID on each bus of a video card that no connector claims.
func (f Finder) Bus(display string) (string, error) {
	if c := f.Connector(display); c != nil && busOf(c.Folder) != "" {
		return busOf(c.Folder), nil
	}
	if strings.Contains(display, "@") {
		return "", errors.New("it cannot be told from its twin, as neither has a serial number; unplug the other")
	}
	if !platform.HasEDID(display) {
		return "", errors.New("the display gives no EDID, so it has no DDC/CI")
	}
	var refused error
	for _, bus := range f.unclaimed() {
		edid, err := f.ReadEDID(bus)
		if err == nil && platform.Identify("", edid).ID == display {
			return bus, nil
		}
		if errors.Is(err, os.ErrPermission) || errors.Is(err, os.ErrNotExist) {
			refused = err
		}
	}
	if refused != nil {
		return "", refused
	}
	return "", fmt.Errorf("no video card has an I2C bus that leads to %s, so it has no DDC/CI", display)
}

func (f Finder) unclaimed() (buses []string) {
	connectors, _ := filepath.Glob(filepath.Join(f.Sys, "class/drm/card*-*"))
	var claimed []string
	for _, folder := range connectors {
		pins, _ := filepath.EvalSymlinks(filepath.Join(folder, "ddc"))
		claimed = append(claimed, busOf(folder), filepath.Base(pins))
	}
	adapters, _ := filepath.Glob(filepath.Join(f.Sys, "bus/i2c/devices/i2c-*"))
	for _, adapter := range adapters {
		name, _ := os.ReadFile(filepath.Join(adapter, "name"))
		unsafe := slices.ContainsFunc(neverProbed, func(start string) bool {
			return strings.HasPrefix(string(name), start)
		})
		if !unsafe && !slices.Contains(claimed, filepath.Base(adapter)) && isOnVideoCard(adapter) {
			buses = append(buses, filepath.Base(adapter))
		}
	}
	return buses
}

// isOnVideoCard looks for a parent of PCI's class of display controllers.
func isOnVideoCard(adapter string) bool {
	folder, _ := filepath.EvalSymlinks(adapter)
	for ; len(folder) > 1; folder = filepath.Dir(folder) {
		if class, err := os.ReadFile(filepath.Join(folder, "class")); err == nil {
			return strings.HasPrefix(string(class), "0x03")
		}
	}
	return false
}
