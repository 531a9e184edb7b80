package meters

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/test/testenv"
)

func TestTheUdevRulesCoverEveryUSBMeter(t *testing.T) {
	rules, err := os.ReadFile("../../../packaging/70-tristim.rules")
	testenv.Must(t, err)
	for _, f := range families {
		for _, id := range f.ids {
			if !regexp.MustCompile(fmt.Sprintf(`idVendor}=="%04x", ATTRS{idProduct}=="[0-9a-f|]*%04x`,
				id>>16, id&0xffff)).Match(rules) {
				t.Errorf("no rule for %08x", id)
			}
		}
	}
}

func TestListingWritesToNoSerialPort(t *testing.T) {
	heard := make(chan byte, 1)
	port := testenv.Terminal(t, func(line io.ReadWriter) {
		one := make([]byte, 1)
		_, _ = line.Read(one)
		heard <- one[0]
	})
	found := describeAll(t.Context(), []link.USBDevice{
		{Vendor: 0x180b, Product: 0x0524, Ports: []string{port}},
		{Vendor: 0x0403, Product: 0x6001, Name: "FTDI FT232R", Ports: []string{port}},
		{Vendor: 0x0403, Product: 0x6001, Name: "JETI specbos", Ports: []string{port + "-missing"}},
		{Vendor: 0x273f, Product: 0x1005}, {Vendor: 0x046d, Product: 0xc077, Name: "A mouse"},
	})
	want := [][2]string{
		{"pr655:" + port, ""}, {port, "--probe " + port}, {"jeti:" + port + "-missing", "there is no port"},
		{"colorhug", "bootloader"},
	}
	if len(found) != len(want) {
		t.Fatal(found)
	}
	for i, f := range found {
		if f.Name != want[i][0] || !strings.Contains(f.Problem, want[i][1]) || (f.Problem == "") != (i == 0) ||
			f.IsOn(port) != (i < 2) {
			t.Errorf("got %+v, want %q", f, want[i])
		}
	}
	stream, err := link.OpenSerial(port, 9600)
	testenv.Must(t, err)
	testenv.Must(t, errors.Join(stream.Write(t.Context(), []byte{0xee}), stream.Close()))
	if first := <-heard; first != 0xee {
		t.Errorf("the port was sent %q", first)
	}
}
