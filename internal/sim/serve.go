package sim

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/platform/xserver"
)

// Serve runs a meter's emulator until the context ends: on a pseudo-terminal,
// or for a USB meter through the kernel's virtual host controller. It looks at a
// simulated panel, which shows the middle of an X display, or white if none is
// named. Once it answers, it calls ready with the path of its terminal or node.
func Serve(ctx context.Context, meter, panelName, xDisplay string, ready func(path string)) error {
	instrument, err1 := FindInstrument(meter)
	panel, err2 := FindPanel(panelName)
	if err := errors.Join(err1, err2); err != nil {
		return usage.Mark(err)
	}
	if instrument.Family == "spotread" {
		return usage.Errorf("spotread is a program, and on no port; use --meter sim:%s:spotread", panel.Name)
	}
	signal := func(context.Context) (colour.RGB, error) { return colour.Grey(1), nil }
	if xDisplay != "" {
		watcher, err := xserver.Watch(ctx, xDisplay)
		if err != nil {
			return err
		}
		defer watcher.Close()
		signal = watcher.Signal
	}
	display := NewDisplay(panel, clock.Real{}, 1)
	served, stop := context.WithCancelCause(ctx)
	var serving sync.WaitGroup
	defer serving.Wait()
	defer stop(nil)
	serving.Go(func() {
		_ = clock.Real{}.Sleep(served, panel.Delay+10*panel.Rise) // for the first picture
		if instrument.USB.Vendor == 0 {
			stop(serveTerminal(served, instrument, display, ready))
			return
		}
		stop(instrument.USB.Plug(served, instrument.Plug(served, display, clock.Real{}),
			func(d link.USBDevice) { ready(d.Node) }))
	})
	for frames := time.Tick(5 * time.Millisecond); served.Err() == nil; <-frames {
		rgb, err := signal(served)
		if err != nil {
			stop(err)
		}
		display.Drive(rgb, 0)
	}
	if ctx.Err() != nil {
		return nil
	}
	return context.Cause(served)
}

func serveTerminal(ctx context.Context, instrument Instrument, light Light, ready func(path string)) error {
	// The port stays open here too, or the line would fail between two clients.
	line, port, err := pty.Open()
	if err != nil {
		return fmt.Errorf("cannot make a pseudo-terminal (%w); on this system use --meter sim", err)
	}
	defer line.Close()
	defer port.Close()
	if _, err := term.MakeRaw(int(port.Fd())); err != nil {
		return err
	}
	ended := make(chan error, 1)
	go func() { ended <- instrument.Emulate(ctx, line, light) }()
	ready(port.Name())
	for ticks := time.Tick(5 * time.Millisecond); ; {
		select {
		case <-ticks:
			shareTerminal(port)
		case err := <-ended:
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
