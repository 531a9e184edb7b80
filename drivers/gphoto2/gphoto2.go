// Package gphoto2 drives tethered cameras through the program of that name.
//
// It takes automatic ISO and white balance off, sets the shutter if the camera
// is in manual mode, and puts all three back when it is closed.
package gphoto2

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/fault"
)

// recorded are the options that are kept with each frame, as various makers name them.
var recorded = strings.Fields("shutterspeed aperture f-number iso autoiso whitebalance colortemperature imageformat " +
	"imagequality picturestyle colorspace autoexposuremode expprogram lensname")

// Camera is a [drivers.Camera] and a [drivers.Shutter].
type Camera struct {
	run     Program
	port    Port
	options map[string]*option
	// before has the choices to put back.
	before map[string]string
	save   func(Undo) error
}

// New takes the camera at a port, such as usb:001,004, or the only one if the path is empty.
func New(ctx context.Context, run Program, path string) (*Camera, error) {
	return NewWithUndo(ctx, run, path, func(Undo) error { return nil })
}

// NewWithUndo is like [New], but calls save before each option is first changed, and changes nothing if that fails.
func NewWithUndo(ctx context.Context, run Program, path string, save func(Undo) error) (*Camera, error) {
	ports, err := Detect(ctx, run)
	if err != nil {
		return nil, err
	}
	switch ports = slices.DeleteFunc(ports, func(p Port) bool { return path != "" && p.Path != path }); {
	case len(ports) == 0:
		return nil, fault.New(drivers.ErrGone, "gphoto2 finds no camera%s; switch it on, wake it and check its cable",
			strings.TrimSuffix(" at "+path, " at "))
	case len(ports) > 1:
		return nil, fault.New(drivers.ErrNeedsPerson, "gphoto2 finds %d cameras; name one, as in --camera gphoto2:%s",
			len(ports), ports[0].Path)
	}
	c := &Camera{run: run, port: ports[0], before: map[string]string{}, save: save}
	if err := c.refresh(ctx); err != nil {
		return nil, err
	}
	if err := c.lock(ctx); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

func (c *Camera) call(ctx context.Context, folder string, args ...string) (string, error) {
	return c.run.call(ctx, folder, append([]string{"--port", c.port.Path}, args...)...)
}

func (c *Camera) refresh(ctx context.Context) error {
	out, err := c.call(ctx, "", "--list-all-config")
	if err == nil {
		c.options = parseConfig(out)
	}
	return err
}

func (c *Camera) current(name string) string {
	if o := c.options[name]; o != nil {
		return o.current
	}
	return ""
}

func (c *Camera) lock(ctx context.Context) error {
	const baseISO = 100
	named := func(want string) func(*option) int {
		return func(o *option) int { return slices.Index(o.choices, want) }
	}
	for _, l := range []struct {
		name, automatic string
		fixed           func(*option) int
	}{
		{"autoiso", "On", named("Off")},
		{"iso", "Auto", func(o *option) int { return o.nearest(baseISO) }},
		{"whitebalance", "Auto", named("Daylight")},
	} {
		if strings.HasPrefix(c.current(l.name), l.automatic) {
			if err := c.choose(ctx, l.name, l.fixed(c.options[l.name])); err != nil {
				return err
			}
		}
	}
	return nil
}

// choose sets an option by the index of its choice, as gphoto2 would take a value such as "8" for an index.
func (c *Camera) choose(ctx context.Context, name string, index int) error {
	o := c.options[name]
	if index < 0 || o.readOnly {
		return fault.New(drivers.ErrNeedsPerson, "the camera's %s is %q and cannot be changed from here; "+
			"turn its dial to manual, or set it by hand", name, o.current)
	}
	if _, saved := c.before[name]; !saved {
		c.before[name] = o.current
		if err := c.save(Undo{Camera: c.Identity(), Options: maps.Clone(c.before)}); err != nil {
			return err
		}
	}
	if _, err := c.call(ctx, "", "--set-config-index", fmt.Sprintf("%s=%d", o.path, index)); err != nil {
		return err
	}
	// Some cameras report success, and set another value.
	return c.refresh(ctx)
}

// Exposure implements [drivers.Shutter]. It is 0 unless the camera is in manual
// mode, as any other would undo a change or make its own.
func (c *Camera) Exposure() float64 {
	shutter := c.options["shutterspeed"]
	mode := c.current("autoexposuremode") + c.current("expprogram")
	if shutter == nil || shutter.readOnly || len(shutter.choices) < 2 ||
		!slices.Contains([]string{"", "M", "Manual"}, mode) {
		return 0
	}
	return amount(shutter.current)
}

// SetExposure implements [drivers.Shutter].
func (c *Camera) SetExposure(ctx context.Context, seconds float64) error {
	if c.Exposure() == 0 {
		return fault.New(drivers.ErrNeedsPerson,
			"the camera's shutter cannot be set from here; turn its dial to manual, and off bulb")
	}
	return c.choose(ctx, "shutterspeed", c.options["shutterspeed"].nearest(seconds))
}

// Capture takes a picture. If the camera saves both, it returns the raw file and not the JPEG.
func (c *Camera) Capture(ctx context.Context) (drivers.Frame, error) {
	folder, err := os.MkdirTemp("", "tristim-gphoto2")
	if err != nil {
		return drivers.Frame{}, fault.New(drivers.ErrNeedsPerson,
			"there is nowhere to download the picture to (%v); set TMPDIR", err)
	}
	defer os.RemoveAll(folder)
	if _, err := c.call(ctx, folder, "--capture-image-and-download", "--force-overwrite", "--filename",
		"frame.%C"); err != nil {
		return drivers.Frame{}, err
	}
	frame := drivers.Frame{Settings: map[string]string{}}
	entries, _ := os.ReadDir(folder) // none is reported below
	for _, entry := range entries {
		if frame.Name == "" || !strings.EqualFold(filepath.Ext(entry.Name()), ".jpg") {
			frame.Name = entry.Name()
		}
	}
	if frame.Data, err = os.ReadFile(filepath.Join(folder, frame.Name)); err != nil {
		return drivers.Frame{}, fault.New(drivers.ErrGarbled,
			"the camera gave no picture; set it to manual focus, and check its card and battery")
	}
	for _, name := range recorded {
		if value := c.current(name); value != "" {
			frame.Settings[name] = value
		}
	}
	return frame, nil
}

// Identity implements [drivers.Camera].
func (c *Camera) Identity() drivers.Identity {
	return drivers.Identity{Model: c.port.Model, Serial: c.current("serialnumber")}
}

// Close implements [drivers.Camera].
func (c *Camera) Close() error {
	defer clear(c.before)
	return c.restore(context.Background())
}
