package station

import (
	"context"
	"fmt"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers/klein"
	"github.com/tristim/tristim/internal/clock"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/patterns/x11"
)

// Emulate serves a meter's emulator on a pseudo-terminal until the context
// ends. It looks at a simulated panel, which shows the middle of an X display,
// or white if none is named. Once it answers, it calls ready with the path.
func Emulate(ctx context.Context, meter, panelName, xDisplay string, ready func(path string)) error {
	if meter != "klein" {
		return Usagef("there is no emulator for %q; use klein", meter)
	}
	panel, err := sim.FindPanel(panelName)
	if err != nil {
		return UsageError{err}
	}
	signal := func(context.Context) (colour.RGB, error) { return colour.Grey(1), nil }
	if xDisplay != "" {
		watcher, err := x11.Watch(ctx, xDisplay)
		if err != nil {
			return err
		}
		defer watcher.Close()
		signal = watcher.Signal
	}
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

	display := sim.NewDisplay(panel, clock.Real{}, 1)
	served, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() { stop(klein.Emulate(served, line, display.Sense)) }()
	announce := time.AfterFunc(panel.Delay+10*panel.Rise, func() { ready(port.Name()) })
	defer announce.Stop()
	for frames := time.Tick(5 * time.Millisecond); served.Err() == nil; <-frames {
		rgb, err := signal(served)
		if err != nil {
			stop(err)
		}
		display.Drive(rgb, 0)
		shareTerminal(port)
	}
	if ctx.Err() != nil {
		return nil
	}
	return context.Cause(served)
}
