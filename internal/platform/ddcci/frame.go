package ddcci

import "errors"

// Address is that of a monitor's DDC/CI on its I2C bus.
const Address = 0x37

// A frame is its sender, 0x80 plus the payload's length, the payload, and the XOR of those and of its receiver.
const (
	fromHost, toMonitor = 0x51, 0x6e
	fromMonitor, toHost = 0x6e, 0x50
	lengthFlag          = 0x80
	frameOverhead       = 3
)

// The first byte of each payload.
const (
	opGet          = 0x01
	opValue        = 0x02
	opSet          = 0x03
	opSave         = 0x0c
	opCapabilities = 0xf3
	opFragment     = 0xe3
)

const (
	valueSize       = 8
	longestFragment = 32
)

var errGarbled = errors.New("its answers are garbled")

func frame(sender, receiver byte, payload ...byte) []byte {
	data := append([]byte{sender, lengthFlag | byte(len(payload))}, payload...)
	sum := receiver
	for _, b := range data {
		sum ^= b
	}
	return append(data, sum)
}

// unframe returns the payload of the frame that the data begin with. A null reply has an empty one.
func unframe(sender, receiver byte, data []byte) ([]byte, error) {
	if len(data) < frameOverhead || data[0] != sender {
		return nil, errGarbled
	}
	size := int(data[1]&^lengthFlag) + frameOverhead
	if size > len(data) {
		return nil, errGarbled
	}
	sum := receiver
	for _, b := range data[:size] {
		sum ^= b
	}
	if sum != 0 {
		return nil, errGarbled
	}
	return data[2 : size-1], nil
}
