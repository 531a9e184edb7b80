// Package usbip makes an emulator a real USB device, through Linux's virtual host
// controller. The protocol is that of the kernel's Documentation/usb/usbip_protocol.rst.
package usbip

import (
	"encoding/binary"
	"slices"
	"unicode/utf16"
)

// Device is a full-speed device whose interface 0 has the endpoints 0x01 and 0x81.
type Device struct {
	Vendor, Product uint16
	Maker, Name     string
	// HID is for reports of 64 bytes on interrupt endpoints. Otherwise they are bulk.
	HID bool
	// OtherInterfaces come before interface 0, and have no endpoints.
	OtherInterfaces int
}

var le = binary.LittleEndian

// reportDescriptor says: 64 bytes in and 64 out, with no IDs and no standard meaning.
var reportDescriptor = []byte{
	0x06, 0x00, 0xff, 0x09, 0x01, 0xa1, 0x01, 0x19, 0x01, 0x29, 0x40, 0x15, 0x00, 0x26, 0xff,
	0x00, 0x75, 0x08, 0x95, 0x40, 0x81, 0x00, 0x19, 0x01, 0x29, 0x40, 0x91, 0x00, 0xc0,
}

// control answers a request on endpoint 0, or stalls. Whatever is sent is accepted.
func (d Device) control(setup []byte) (data []byte, stall bool) {
	const (
		toHost           = 0x80
		getStatus        = 0
		getDescriptor    = 6
		getConfiguration = 8
	)
	switch {
	case setup[0]&toHost == 0:
		return nil, false
	case setup[1] == getStatus:
		data = []byte{0, 0}
	case setup[1] == getConfiguration:
		data = []byte{1}
	case setup[1] == getDescriptor:
		data = d.descriptor(setup[3], setup[2])
	}
	return data, data == nil
}

func (d Device) descriptor(kind, index byte) []byte {
	const (
		device        = 1
		configuration = 2
		text          = 3
		report        = 0x22
	)
	switch {
	case kind == device:
		return append(le.AppendUint16(le.AppendUint16([]byte{18, device, 0x00, 0x02, 0, 0, 0, 64}, d.Vendor),
			d.Product), 1, 0, 1, 2, 0, 1)
	case kind == configuration:
		interfaces := d.interfaces()
		return slices.Concat([]byte{
			9, configuration, byte(9 + len(interfaces)), 0, byte(1 + d.OtherInterfaces), 1, 0, 0xc0, 50,
		}, interfaces)
	case kind == report && d.HID:
		return reportDescriptor
	case kind == text && index <= 2:
		const american = "\u0409"
		encoded := []byte{0, text}
		for _, unit := range utf16.Encode([]rune([]string{american, d.Maker, d.Name}[index])) {
			encoded = le.AppendUint16(encoded, unit)
		}
		encoded[0] = byte(len(encoded))
		return encoded
	}
	return nil
}

func (d Device) interfaces() (all []byte) {
	const (
		ownClass  = 0xff
		hidClass  = 3
		bulk      = 2
		interrupt = 3
	)
	for i := range byte(d.OtherInterfaces) {
		all = append(all, 9, 4, 1+i, 0, 0, ownClass, 0, 0, 0)
	}
	if !d.HID {
		return append(all, 9, 4, 0, 0, 2, ownClass, 0, 0, 0, 7, 5, 0x81, bulk, 64, 0, 0, 7, 5, 0x01, bulk, 64, 0, 0)
	}
	all = append(all, 9, 4, 0, 0, 2, hidClass, 0, 0, 0, 9, 0x21, 0x11, 0x01, 0, 1, 0x22, byte(len(reportDescriptor)), 0)
	return append(all, 7, 5, 0x81, interrupt, 64, 0, 1, 7, 5, 0x01, interrupt, 64, 0, 1)
}
