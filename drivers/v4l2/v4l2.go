// Package v4l2 drives webcams and sensors through Video4Linux.
//
// It takes the rawest format that the device has, switches off whatever adapts
// to the scene, and puts the controls back when it is closed.
package v4l2

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/fault"
)

// Device is the kernel's side of a camera, or an emulation of it.
type Device interface {
	Identity() drivers.Identity
	// Formats lists each pixel format at its largest size.
	Formats() []Format
	Controls() []Control
	Get(id uint32) (int32, error)
	Set(id uint32, value int32) error
	// Start begins to stream, and returns the format that it really took.
	Start(Format) (Format, error)
	// Next returns a frame that was finished after the call began.
	Next(ctx context.Context) ([]byte, error)
	Close() error
}

// Format is how a frame's bytes are laid out.
type Format struct {
	FourCC        string
	Width, Height int
	// The rest is known only once the device has started.
	Stride    int
	FullRange bool // Y′CbCr runs from 0 to 255
	Rec709    bool // and has Rec. 709's weights, not Rec. 601's
}

// Control is one of a device's settings, by its number in linux/v4l2-controls.h.
type Control struct {
	ID             uint32
	Name           string
	Min, Max, Step int32
}

const (
	userClass, cameraClass, sourceClass = 0x00980900, 0x009a0900, 0x009e0900

	exposureLines    = userClass + 17
	exposureAbsolute = cameraClass + 2
	// exposureUnit is that of exposureAbsolute, in seconds. Sensors that count
	// lines name no unit, so theirs is only in proportion to the time.
	exposureUnit = 1e-4

	// A change of control reaches the picture a few frames late.
	pipelineFrames = 4
	// Automatic controls get this long to find sane values before they are frozen.
	warmUpFrames = 10
)

type setting struct {
	id    uint32
	value int32
}

// manual has the value of each control that stops it adapting to the scene.
var manual = []setting{
	{cameraClass + 1, 1},  // exposure mode
	{cameraClass + 3, 0},  // exposure may change the frame rate
	{cameraClass + 21, 0}, // wide dynamic range
	{cameraClass + 24, 0}, // automatic ISO
	{userClass + 18, 0},   // automatic gain
	{userClass + 12, 0},   // automatic white balance
	{cameraClass + 20, 0}, // white balance preset
	{userClass + 25, 0},   // automatic hue
	{userClass + 28, 0},   // backlight compensation
	{userClass + 29, 0},   // chroma gain control
	{userClass + 32, 0},   // automatic brightness
}

// Camera is a [drivers.Camera] and a [drivers.Shutter].
type Camera struct {
	device   Device
	format   Format
	controls []Control
	shutter  *Control
	// undo has the values to put back, in the order that they were changed.
	undo  []setting
	stale int
}

// New starts the device and locks its controls. It takes the given FourCC, or
// the best format if that is empty. Unless it fails, closing the camera closes the device.
func New(ctx context.Context, device Device, fourCC string) (*Camera, error) {
	format, err := chooseFormat(device.Formats(), fourCC)
	if err != nil {
		return nil, err
	}
	c := &Camera{device: device, stale: warmUpFrames}
	if c.format, err = device.Start(format); err != nil {
		return nil, err
	}
	if err := c.settle(ctx); err != nil {
		return nil, err
	}
	// Drivers' private controls, and the buttons among them, are left alone.
	c.controls = slices.DeleteFunc(device.Controls(), func(k Control) bool {
		return !slices.Contains([]uint32{userClass, cameraClass, sourceClass}, k.ID&^0xff)
	})
	for _, s := range manual {
		if control := c.find(s.id); control != nil {
			if err := c.set(control, s.value); err != nil {
				return nil, errors.Join(err, c.restore())
			}
		}
	}
	if c.shutter = c.find(exposureAbsolute); c.shutter == nil {
		c.shutter = c.find(exposureLines)
	}
	return c, nil
}

func (c *Camera) find(id uint32) *Control {
	if i := slices.IndexFunc(c.controls, func(k Control) bool { return k.ID == id }); i >= 0 {
		return &c.controls[i]
	}
	return nil
}

func (c *Camera) set(control *Control, value int32) error {
	old, err := c.device.Get(control.ID)
	if err == nil && old != value {
		if err = c.device.Set(control.ID, value); err == nil {
			c.undo = append(c.undo, setting{control.ID, old})
			c.stale = pipelineFrames
		}
	}
	if err != nil {
		return fault.New(drivers.ErrNeedsPerson, "the camera will not set %q to %d (%v); "+
			"close other programs that use it, or take pictures another way and use --camera folder:DIR",
			control.Name, value, err)
	}
	return nil
}

func (c *Camera) settle(ctx context.Context) error {
	for ; c.stale > 0; c.stale-- {
		if _, err := c.device.Next(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Capture returns MJPEG as a JPEG file, Bayer data as a PGM and the rest as a PPM.
func (c *Camera) Capture(ctx context.Context) (drivers.Frame, error) {
	if err := c.settle(ctx); err != nil {
		return drivers.Frame{}, err
	}
	data, err := c.device.Next(ctx)
	if err != nil {
		return drivers.Frame{}, err
	}
	frame, err := c.format.file(data)
	frame.Settings = map[string]string{
		"Format": fmt.Sprintf("%s %d×%d", c.format.FourCC, c.format.Width, c.format.Height),
	}
	for _, control := range c.controls {
		if value, err := c.device.Get(control.ID); err == nil { // some can only be written
			frame.Settings[control.Name] = strconv.Itoa(int(value))
		}
	}
	return frame, err
}

// Exposure implements [drivers.Shutter].
func (c *Camera) Exposure() float64 {
	if c.shutter == nil {
		return 0
	}
	value, err := c.device.Get(c.shutter.ID)
	if err != nil {
		return 0
	}
	return float64(max(value, 1)) * exposureUnit
}

// SetExposure implements [drivers.Shutter].
func (c *Camera) SetExposure(_ context.Context, seconds float64) error {
	if c.shutter == nil {
		return fault.New(drivers.ErrNeedsPerson, "the camera has no control of exposure; change the light instead")
	}
	low := float64(c.shutter.Min)
	high := float64(c.shutter.Max)
	step := float64(max(c.shutter.Step, 1))
	steps := min(math.Round((max(seconds/exposureUnit, low, 1)-low)/step), math.Floor((high-low)/step))
	return c.set(c.shutter, int32(low+steps*step))
}

// Identity implements [drivers.Camera].
func (c *Camera) Identity() drivers.Identity { return c.device.Identity() }

// Close implements [drivers.Camera].
func (c *Camera) Close() error { return errors.Join(c.restore(), c.device.Close()) }

// restore puts the controls back in reverse order, as a value can be set only while its mode is manual.
func (c *Camera) restore() (err error) {
	for _, s := range slices.Backward(c.undo) {
		if failure := c.device.Set(s.id, s.value); failure != nil {
			err = fault.New(drivers.ErrGone, "cannot put the camera's controls back (%v); unplug it to reset them",
				failure)
		}
	}
	c.undo = nil
	return err
}
