package desktop

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/tristim/tristim/internal/platform"
)

// colord is the system's register of profiles. Its state for a display is the
// IDs of the display's profiles, the default first.
type colord struct{}

const colordName = "org.freedesktop.ColorManager"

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

func property[T string | []dbus.ObjectPath](c *colordCall, object dbus.ObjectPath, kind, name string) (value T) {
	if c.err == nil {
		c.err = c.bus.Object(colordName, object).CallWithContext(c.ctx, "org.freedesktop.DBus.Properties.Get", 0,
			colordName+kind, name).Store(&value)
	}
	return value
}

// device finds what the desktop has registered for the display, if anything.
func (c *colordCall) device(o platform.Monitor) dbus.ObjectPath {
	// Twins share an EDID, and only their IDs and ports tell them apart.
	if o.EDID != nil && !strings.Contains(o.ID, "@") {
		if device := c.call(manager, "FindDeviceByProperty", "NotFound", "OutputEdidMd5",
			checksum(o.EDID)); device != "" {
			return device
		}
	}
	if device := c.call(manager, "FindDeviceById", "NotFound", "xrandr-"+o.ID); device != "" {
		return device
	}
	device := c.call(manager, "FindDeviceByProperty", "NotFound", "XRANDR_name", o.Name)
	// One of ours that has another ID is the display that was on this port before.
	if device != "" && property[string](c, device, ".Device", "Scope") == "normal" {
		return ""
	}
	return device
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
			switch slices.Index(former, property[string](c, profile, ".Profile", "ProfileId")) {
			case 0:
				c.call(device, "Device.MakeProfileDefault", "", profile)
			case -1:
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
		device := c.device(o)
		id := "icc-" + profile.checksum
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
	})
}
