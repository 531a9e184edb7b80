//go:build !linux

package v4l2

import (
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/fault"
)

// Open opens a node such as /dev/video0, which only Linux has.
func Open(string) (Device, error) {
	return nil, fault.New(drivers.ErrNeedsPerson, "V4L2 cameras work only on Linux; use --camera gphoto2 or folder:DIR")
}
