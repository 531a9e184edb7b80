package usbip

import (
	"encoding/binary"
	"io"
	"net"
	"testing"

	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/test/testenv"
)

// host plays the kernel's side of USB/IP.
type host struct {
	t *testing.T
	net.Conn
}

func (h host) exchange(request header, data []byte) (reply header) {
	h.t.Helper()
	h.submit(request, data)
	testenv.Must(h.t, binary.Read(h, binary.BigEndian, &reply))
	return reply
}

func (h host) submit(request header, data []byte) {
	message, err := binary.Append(nil, binary.BigEndian, request)
	testenv.Must(h.t, err)
	_, err = h.Write(append(message, data...))
	testenv.Must(h.t, err)
}

func (h host) data(reply header) string {
	data := make([]byte, reply.Length)
	_, err := io.ReadFull(h, data)
	testenv.Must(h.t, err)
	return string(data)
}

func TestTransfersPassBetweenTheKernelAndTheEmulator(t *testing.T) {
	kernel, socket := net.Pipe()
	cable, emulator := link.Pipe()
	go func() { _, _ = io.Copy(emulator, emulator) }()
	go func() { _ = Device{Vendor: 0x0765, Product: 0x5020, HID: true}.serve(t.Context(), socket, cable) }()
	h := host{t, kernel}

	getDevice := header{
		Command:   commandSubmit,
		Sequence:  1,
		Direction: directionIn,
		Length:    12,
		Setup:     [8]byte{0x80, 6, 0, 1},
	}
	if got := h.data(h.exchange(getDevice, nil)); got != "\x12\x01\x00\x02\x00\x00\x00\x40\x65\x07\x20\x50" {
		t.Errorf("the device descriptor begins % x", got)
	}
	vendorRequest := header{Command: commandSubmit, Sequence: 2, Direction: directionIn, Setup: [8]byte{0xc0, 99}}
	if reply := h.exchange(vendorRequest, nil); reply.Status != statusStall {
		t.Errorf("an unknown request got %+v", reply)
	}

	// A read that is unlinked must not swallow the next reply.
	read := header{Command: commandSubmit, Sequence: 3, Direction: directionIn, Endpoint: 1, Length: 64}
	h.submit(read, nil)
	if reply := h.exchange(header{Command: commandUnlink, Sequence: 4, Status: 3},
		nil); reply.Status != statusUnlinked {
		t.Errorf("unlinking got %+v", reply)
	}
	h.exchange(header{Command: commandSubmit, Sequence: 5, Endpoint: 1, Length: 4}, []byte("ping"))
	read.Sequence = 6
	if reply := h.exchange(read, nil); reply.Sequence != 6 || h.data(reply) != "ping" {
		t.Errorf("the echo came as %+v", reply)
	}
}
