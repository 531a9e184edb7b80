//go:build !linux

package link

import (
	"errors"
	"fmt"

	"github.com/tristim/tristim/drivers"
)

var errNoUSB = fmt.Errorf("%w: USB meters are driven directly only on Linux (%w); "+
	"install ArgyllCMS and use --meter spotread",
	drivers.ErrNeedsPerson, errors.ErrUnsupported)

func findUSB(string) ([]USBDevice, error) { return nil, errNoUSB }

func (USBDevice) openHID() (Stream, error) { return nil, errNoUSB }

func (USBDevice) openBulk() (USB, error) { return nil, errNoUSB }
