package gphoto2

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/fault"
)

// Undo is what a camera's options were before the driver changed them. It can be kept as JSON, to put them back
// after a crash.
type Undo struct {
	Camera drivers.Identity `json:"camera"`
	// Options has each value by its option's name. A value's index would change with the camera's mode.
	Options map[string]string `json:"options"`
}

// Apply finds the camera, on whichever port it is by now, and puts its options back.
// It fails with [drivers.ErrGone] if that camera is not connected.
func (u Undo) Apply(ctx context.Context, run Program) error {
	ports, err := Detect(ctx, run)
	if err != nil {
		return err
	}
	for _, port := range ports {
		if port.Model != u.Camera.Model {
			continue
		}
		c := &Camera{run: run, port: port, before: u.Options}
		if failure := c.refresh(ctx); failure != nil {
			err = failure
		} else if c.Identity() == u.Camera {
			return c.restore(ctx)
		}
	}
	if err != nil {
		return err
	}
	return fault.New(drivers.ErrGone, "gphoto2 does not find %s; switch it on, wake it and check its cable", u.Camera)
}

func (c *Camera) restore(ctx context.Context) (err error) {
	var args []string
	for _, name := range recorded {
		value, changed := c.before[name]
		o := c.options[name]
		if !changed || o == nil {
			continue
		}
		if index := slices.Index(o.choices, value); index >= 0 {
			args = append(args, "--set-config-index", fmt.Sprintf("%s=%d", o.path, index))
		} else {
			err = fault.New(drivers.ErrNeedsPerson, "the camera does not offer %q for its %s now; set it by hand",
				value, name)
		}
	}
	if args != nil {
		_, failure := c.call(ctx, "", args...)
		err = errors.Join(err, failure)
	}
	return err
}
