package link

import "context"

// USB is a device's interface 0, with its endpoints 0x01 and 0x81 as the stream.
// Every meter that has a driver uses those.
type USB interface {
	Stream
	// Control fills data if the request's type has bit 7 set, and otherwise sends it.
	Control(ctx context.Context, request Request, data []byte) (int, error)
}

// Request is the setup of a control transfer, but for its length.
type Request struct {
	Type, Code   uint8
	Value, Index uint16
}

// USBDevice is a device as the system knows it. Finding it sent it nothing.
type USBDevice struct {
	Vendor, Product uint16
	// Name is the maker and the product, in the device's own words.
	Name string
	// Node is its path under /dev/bus/usb.
	Node string
	// Ports are the serial ports that it offers.
	Ports []string

	hidraw string // empty if the kernel has made no such node
}

// FindUSB lists the USB devices. Only Linux has any so far: elsewhere the error
// is [errors.ErrUnsupported].
func FindUSB() ([]USBDevice, error) { return findUSB("/sys/bus/usb/devices") }

// OpenHID opens a device that exchanges reports without IDs, for this run alone.
func (d USBDevice) OpenHID() (Stream, error) { return d.openHID() }

// OpenBulk opens a device that has bulk endpoints, for this run alone.
func (d USBDevice) OpenBulk() (USB, error) { return d.openBulk() }
