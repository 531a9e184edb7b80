package usbip

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tristim/tristim/drivers/link"
)

// Plug attaches the device, with an emulator at the far end of the cable, until the
// context ends or the emulator does. Once the kernel knows it, it calls ready.
func (d Device) Plug(ctx context.Context, cable link.Stream, ready func(link.USBDevice)) error {
	before, _ := link.FindUSB() // attaching reports what is wrong
	kernel, err := attach()
	if err != nil {
		return fmt.Errorf("cannot attach a USB device (%w); that needs Linux, root, and modprobe vhci-hcd", err)
	}
	served := make(chan error, 1)
	go func() { served <- d.serve(ctx, kernel, cable) }()
	for looks := time.Tick(100 * time.Millisecond); ; {
		select {
		case err := <-served:
			return err
		case <-looks:
		}
		now, _ := link.FindUSB()
		for _, found := range now {
			old := slices.ContainsFunc(before, func(b link.USBDevice) bool { return b.Node == found.Node })
			if !old && found.Vendor == d.Vendor && found.Product == d.Product && bound(found.Node) {
				ready(found)
				return <-served
			}
		}
	}
}
