package meters

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"go.bug.st/serial"

	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/device"
)

// Found is a meter, or a serial port that may have one.
type Found struct {
	// Name is what Find takes, or else the port.
	Name, Description string
	// Problem says why the meter cannot be used, and what to do about it.
	Problem string
}

// IsOn reports whether this entry is the given serial port, or a meter on that port.
func (f Found) IsOn(port string) bool {
	return slices.ContainsFunc([]string{port, stablePortName(port)}, func(name string) bool {
		return f.Name == name || strings.HasSuffix(f.Name, ":"+name)
	})
}

// spotreadOnly are the USB meters that only spotread drives, by the IDs in ArgyllCMS's udev rules.
var spotreadOnly = map[usbID]string{
	0x04db_005b: "HCFR colorimeter",
	0x0670_0001: "X-Rite i1Display 1",
	0x0971_2003: "X-Rite i1Display 2",
	0x0765_5001: "X-Rite Huey",
	0x0765_5010: "X-Rite Huey",
	0x0971_2005: "X-Rite Huey",
	0x0765_6003: "X-Rite ColorMunki Smile",
	0x0971_2000: "X-Rite i1Pro",
	0x0765_6009: "X-Rite i1Pro 3",
	0x0971_2001: "X-Rite i1Monitor",
	0x0971_2007: "X-Rite ColorMunki",
	0x0765_6008: "X-Rite i1Studio",
	0x0765_d092: "X-Rite DTP92",
	0x0765_d094: "X-Rite DTP94",
	0x085c_0100: "Datacolor Spyder 1",
	0x085c_0200: "Datacolor Spyder 2",
	0x085c_0300: "Datacolor Spyder 3",
	0x085c_0400: "Datacolor Spyder 4",
	0x085c_0500: "Datacolor Spyder 5",
	0x2457_4000: "Image Engineering EX1",
}

// bootloaders are the IDs that a family's units have when their firmware does not start.
var bootloaders = map[usbID]string{0x0765_5021: "i1d3", 0x273f_1000: "colorhug", 0x273f_1005: "colorhug"}

const pr655ID usbID = 0x180b_0524

// serialFamilyOf returns a serial meter's family, if its USB adapter identifies the meter.
func serialFamilyOf(d link.USBDevice) *family {
	return findFamily(func(f *family) bool {
		return f.bauds != nil && d.Ports != nil &&
			(f.namePattern.MatchString(d.Name) || f.name == "pr655" && idOf(d) == pr655ID)
	})
}

// isOtherMeter reports whether a device is a meter that auto never opens.
func isOtherMeter(d link.USBDevice) bool {
	return spotreadOnly[idOf(d)] != "" || serialFamilyOf(d) != nil
}

// Discover lists the meters and the serial ports. It opens each USB meter that has
// a driver, to see whether it can be used, and writes to no serial port.
func Discover(ctx context.Context) []Found {
	devices, err := link.FindUSB()
	if err == nil {
		return describeAll(ctx, devices)
	}
	found := []Found{{Name: "auto", Description: "USB meters", Problem: err.Error()}}
	for _, port := range Ports() {
		found = append(found, unknownPort(port, ""))
	}
	return found
}

func describeAll(ctx context.Context, devices []link.USBDevice) []Found {
	return concurrently(devices, func(usb link.USBDevice) []Found { return describe(ctx, usb) })
}

func concurrently[T link.USBDevice | string](items []T, look func(T) []Found) []Found {
	found := make([][]Found, len(items))
	var looking sync.WaitGroup
	for i, item := range items {
		looking.Go(func() { found[i] = look(item) })
	}
	looking.Wait()
	return slices.Concat(found...)
}

func describe(ctx context.Context, usb link.USBDevice) (found []Found) {
	const patience = 30 * time.Second
	switch id := idOf(usb); {
	case familyOf(usb) != nil:
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		m, err := (&Source{Clock: clock.Real{}}).openDevice(ctx, usb)
		if err != nil {
			f := familyOf(usb)
			return []Found{{f.name, cmp.Or(usb.Name, f.title) + " at " + usb.Node, err.Error()}}
		}
		return []Found{m.examine(ctx, m.name())}
	case bootloaders[id] != "":
		f := familyNamed(bootloaders[id])
		return []Found{
			{
				f.name, f.title + " at " + usb.Node,
				"it is in its bootloader; plug it in again, and if that does not help restore its firmware",
			},
		}
	case spotreadOnly[id] != "":
		return []Found{{spotreadName, spotreadOnly[id] + ", through ArgyllCMS", message(findSpotread())}}
	}
	for _, port := range usb.Ports {
		port = stablePortName(port)
		f := serialFamilyOf(usb)
		if f == nil {
			found = append(found, unknownPort(port, usb.Name))
			continue
		}
		hold, err := link.Hold(port)
		if err == nil {
			err = hold.Close()
		}
		found = append(found, Found{f.name + ":" + port, cmp.Or(usb.Name, f.title), message(err)})
	}
	return found
}

func unknownPort(port, adapter string) Found {
	return Found{
		port, cmp.Or(adapter, "a serial port"),
		"it is not known what is on this port; if it is a meter, name it, or run tristim devices --probe " + port,
	}
}

// examine checks the meter, closes it, and returns its entry for a listing.
func (m *Meter) examine(ctx context.Context, name string) Found {
	return Found{name, m.identity.String(), message(errors.Join(m.Check(ctx), m.Close()))}
}

func message(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

// stablePortName returns the name that a port keeps when it is plugged in again.
func stablePortName(port string) string {
	names, _ := filepath.Glob("/dev/serial/by-id/*") // the pattern is sound
	for _, name := range names {
		if target, _ := filepath.EvalSymlinks(name); target == port {
			return name
		}
	}
	return port
}

// Ports lists the serial ports on USB, or all of them where that cannot be told.
func Ports() (ports []string) {
	devices, err := link.FindUSB()
	if err != nil {
		ports, _ = serial.GetPortsList() // with no list, there is nothing to offer
	}
	for _, usb := range devices {
		for _, port := range usb.Ports {
			ports = append(ports, stablePortName(port))
		}
	}
	return ports
}

// Probe writes each serial family's greeting to the ports, until one is answered.
func Probe(ctx context.Context, ports []string) []Found {
	return concurrently(ports, func(port string) []Found {
		for _, f := range families {
			if f.bauds == nil {
				continue
			}
			m, err := (&Source{Clock: clock.Real{}}).openSerial(ctx, f, port)
			if err == nil {
				return []Found{m.examine(ctx, f.name+":"+port)}
			}
			if !unanswered(err) {
				return []Found{{port, "a serial port", err.Error()}}
			}
		}
		return []Found{
			{
				port, "a serial port",
				fmt.Sprintf("no meter answers on it; check its power and cable, or try --meter %s", spotreadName),
			},
		}
	})
}

// List finds the meters. It writes to no serial port but those given, on which it tries each serial meter's greeting.
func List(ctx context.Context, probe []string) (devices []device.Device) {
	found := slices.DeleteFunc(Discover(ctx), func(f Found) bool { return slices.ContainsFunc(probe, f.IsOn) })
	for _, f := range append(found, Probe(ctx, probe)...) {
		devices = append(devices, device.Device{
			Kind:        device.Meter,
			Name:        f.Name,
			Description: f.Description,
			Problem:     f.Problem,
		})
	}
	return devices
}
