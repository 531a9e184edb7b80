package desktop

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/internal/platform"
)

// colord is the system's register of profiles. Its state for a display is the
// IDs of the display's profiles, the default first.
type colord struct{}

const (
	colordName      = "org.freedesktop.ColorManager"
	profileIDPrefix = "icc-"
)

// colordCall is a sequence of calls to colord. After the first error, later calls do nothing.
type colordCall struct {
	ctx context.Context
	bus *dbus.Conn
	err error
}

func withColord(ctx context.Context, work func(*colordCall)) error {
	ctx, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	c := &colordCall{ctx: ctx}
	if c.bus, c.err = dbus.ConnectSystemBus(dbus.WithContext(ctx)); c.err == nil {
		defer c.bus.Close()
		property[string](c, manager, "", "DaemonVersion")
	}
	if c.err != nil {
		return errors.New("colord does not answer on the system bus; install and start it")
	}
	work(c)
	if c.err != nil {
		return fmt.Errorf("colord refused (%w); run this in the desktop's own session", c.err)
	}
	return nil
}

const manager dbus.ObjectPath = "/org/freedesktop/ColorManager"

// call returns the object that the method gives, if any. An error of the
// tolerated kind is passed over.
func (c *colordCall) call(object dbus.ObjectPath, method, tolerated string, args ...any) (found dbus.ObjectPath) {
	if c.err != nil {
		return ""
	}
	reply := c.bus.Object(colordName, object).CallWithContext(c.ctx, colordName+"."+method, 0, args...)
	if refusal, ok := errors.AsType[dbus.Error](reply.Err); ok && tolerated != "" &&
		strings.HasSuffix(refusal.Name, tolerated) {
		return ""
	}
	if c.err = reply.Err; c.err == nil && len(reply.Body) > 0 {
		c.err = reply.Store(&found)
	}
	return found
}

func property[T string | []dbus.ObjectPath | map[string]string](
	c *colordCall, object dbus.ObjectPath, kind, name string,
) (value T) {
	if c.err == nil {
		c.err = c.bus.Object(colordName, object).CallWithContext(c.ctx, "org.freedesktop.DBus.Properties.Get", 0,
			colordName+kind, name).Store(&value)
	}
	return value
}

// ownDeviceID matches the devices that tristim makes for a display that has an EDID.
var ownDeviceID = regexp.MustCompile(`^xrandr-[A-Z]{3}-[0-9a-f]{8}(@.+)?$`)

// devices finds what the desktop has registered for the display, and what tristim has. Either may be empty.
func (c *colordCall) devices(m platform.Monitor) (desktops, own dbus.ObjectPath) {
	var all []dbus.ObjectPath
	if c.err == nil {
		c.err = c.bus.Object(colordName, manager).CallWithContext(c.ctx, colordName+".GetDevices", 0).Store(&all)
	}
	bestMatch := noMatch
	for _, device := range all {
		id := property[string](c, device, ".Device", "DeviceId")
		if id == "xrandr-"+m.ID {
			own = device
			continue
		}
		if ownDeviceID.MatchString(id) {
			continue
		}
		metadata := property[map[string]string](c, device, ".Device", "Metadata")
		if match := matchOf(m, metadata); match > bestMatch {
			bestMatch = match
			desktops = device
		}
	}
	return desktops, own
}

// How surely a device is a display, the least sure first.
const (
	noMatch = iota
	samePort
	sameEDID
	sameEDIDAndPort
)

func matchOf(m platform.Monitor, metadata map[string]string) int {
	port := metadata["XRANDR_name"] == m.Name
	edid := metadata["OutputEdidMd5"]
	known := m.EDID != nil && edid != ""
	switch {
	case known && edid != checksum(m.EDID): // the display that was on this port before
		return noMatch
	case known && port:
		return sameEDIDAndPort
	case known && !strings.Contains(m.ID, "@"): // twins share an EDID, and only their ports tell them apart
		return sameEDID
	case port:
		return samePort
	}
	return noMatch
}

// device returns the device that counts: the desktop's, or failing that tristim's own.
func (c *colordCall) device(m platform.Monitor) dbus.ObjectPath { return cmp.Or(c.devices(m)) }

// ColordProfile returns the profile that colord has as a display's default, or nil if there is none to be read.
func ColordProfile(ctx context.Context, m platform.Monitor) []byte {
	var path string
	_ = withColord(ctx, func(c *colordCall) { // without colord there is no such profile
		device := c.device(m)
		if device == "" {
			return
		}
		if profiles := property[[]dbus.ObjectPath](c, device, ".Device", "Profiles"); len(profiles) > 0 {
			path = property[string](c, profiles[0], ".Profile", "Filename")
		}
	})
	profile, _ := os.ReadFile(path) // nor is there without its file
	return profile
}

func (colord) current(ctx context.Context, o platform.Monitor) (ids []string, err error) {
	err = withColord(ctx, func(c *colordCall) {
		if device := c.device(o); device != "" {
			for _, profile := range property[[]dbus.ObjectPath](c, device, ".Device", "Profiles") {
				ids = append(ids, property[string](c, profile, ".Profile", "ProfileId"))
			}
		}
	})
	return ids, err
}

func (colord) restore(ctx context.Context, o platform.Monitor, former []string) error {
	return withColord(ctx, func(c *colordCall) {
		device := c.device(o)
		if device == "" {
			return
		}
		for _, profile := range property[[]dbus.ObjectPath](c, device, ".Device", "Profiles") {
			// The state may be that of another device, or old, so what others have added stays.
			id := property[string](c, profile, ".Profile", "ProfileId")
			switch place := slices.Index(former, id); {
			case place == 0:
				c.call(device, "Device.MakeProfileDefault", "", profile)
			case place < 0 && wasSaved(strings.TrimPrefix(id, profileIDPrefix)):
				c.call(device, "Device.RemoveProfile", "", profile)
			}
		}
	})
}

func (colord) install(ctx context.Context, o platform.Monitor, profile profileFile) error {
	// colord may not enter the user's home, so it is handed the open file.
	file, err := os.Open(profile.path)
	if err != nil {
		return err
	}
	defer file.Close()
	return withColord(ctx, func(c *colordCall) {
		// "normal" outlasts this process. The IDs are those that GNOME would give, so its choice survives a restart.
		desktops, own := c.devices(o)
		device := cmp.Or(desktops, own)
		id := profileIDPrefix + profile.checksum
		if device == "" {
			details := map[string]string{
				"Kind":        "display",
				"Colorspace":  "rgb",
				"Mode":        "physical",
				"Model":       o.Model,
				"XRANDR_name": o.Name,
			}
			if o.EDID != nil {
				details["OutputEdidMd5"] = checksum(o.EDID)
			}
			device = c.call(manager, "CreateDevice", "", "xrandr-"+o.ID, "normal", details)
		}
		c.call(manager, "CreateProfileWithFd", "AlreadyExists", id, "normal", dbus.UnixFD(file.Fd()), map[string]string{
			"Filename":      profile.path,
			"FILE_checksum": profile.checksum,
		})
		registered := c.call(manager, "FindProfileById", "", id)
		c.call(device, "Device.AddProfile", "ProfileAlreadyAdded", "hard", registered)
		c.call(device, "Device.MakeProfileDefault", "", registered)
		// A program that looks the display up could find tristim's device, with an old profile.
		if desktops != "" && own != "" && ownDeviceID.MatchString("xrandr-"+o.ID) {
			c.call(manager, "DeleteDevice", "NotFound", own)
		}
	})
}
