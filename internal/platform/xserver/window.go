package xserver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/jezek/xgb/dpms"
	"github.com/jezek/xgb/screensaver"
	"github.com/jezek/xgb/xproto"

	"github.com/tristim/tristim/patterns"
)

// screen is a window over the whole output, with the patch as its child. Each
// is painted by its background alone, so the server repairs it unasked.
type screen struct {
	*Server
	output            Output
	background, patch xproto.Window
}

// Cover opens the screen that package x11 describes.
func Cover(ctx context.Context, display, outputName string) (patterns.Screen, error) {
	s := &screen{}
	err := within(ctx, func() (err error) {
		if s.Server, err = connect(display); err != nil {
			return err
		}
		if s.output, err = s.chooseOutput(outputName); err == nil {
			err = errors.Join(s.createWindows(), s.holdAwake())
		}
		if err != nil {
			s.conn.Close()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (s *screen) createWindows() error {
	cursor, err := s.invisibleCursor()
	if err != nil {
		return err
	}
	create := func(parent xproto.Window, area xproto.Rectangle) (xproto.Window, error) {
		window, err := xproto.NewWindowId(s.conn)
		if err != nil {
			return 0, err
		}
		return window, xproto.CreateWindowChecked(s.conn, s.screen.RootDepth, window, parent, area.X, area.Y,
			area.Width, area.Height, 0,
			xproto.WindowClassInputOutput, s.screen.RootVisual,
			xproto.CwBackPixel|xproto.CwOverrideRedirect|xproto.CwCursor,
			[]uint32{0, 1, uint32(cursor)}).Check()
	}
	if s.background, err = create(s.screen.Root, s.output.area); err != nil {
		return err
	}
	if s.patch, err = create(s.background, xproto.Rectangle{Width: 1, Height: 1}); err != nil {
		return err
	}
	// A compositor would otherwise fade, dim or colour-manage the window.
	const title = "tristim"
	direct, err := s.atom("_NET_WM_BYPASS_COMPOSITOR")
	if err != nil {
		return err
	}
	xproto.ChangeProperty(s.conn, xproto.PropModeReplace, s.background, direct, xproto.AtomCardinal, 32, 1,
		[]byte{1, 0, 0, 0})
	xproto.ChangeProperty(s.conn, xproto.PropModeReplace, s.background, xproto.AtomWmName, xproto.AtomString, 8,
		uint32(len(title)), []byte(title))
	xproto.MapWindow(s.conn, s.patch)
	return xproto.MapWindowChecked(s.conn, s.background).Check()
}

func (s *screen) invisibleCursor() (xproto.Cursor, error) {
	mask, err1 := xproto.NewPixmapId(s.conn)
	pen, err2 := xproto.NewGcontextId(s.conn)
	cursor, err3 := xproto.NewCursorId(s.conn)
	if err := errors.Join(err1, err2, err3); err != nil {
		return 0, err
	}
	xproto.CreatePixmap(s.conn, 1, mask, xproto.Drawable(s.screen.Root), 1, 1)
	// A new pixmap's content is undefined.
	xproto.CreateGC(s.conn, pen, xproto.Drawable(mask), xproto.GcForeground, []uint32{0})
	xproto.PolyFillRectangle(s.conn, xproto.Drawable(mask), pen, []xproto.Rectangle{{Width: 1, Height: 1}})
	return cursor, xproto.CreateCursorChecked(s.conn, cursor, mask, mask, 0, 0, 0, 0, 0, 0, 0, 0).Check()
}

// holdAwake suspends the timers of both the screen saver and DPMS.
func (s *screen) holdAwake() error {
	if s.hasSaver {
		return screensaver.SuspendChecked(s.conn, 1).Check()
	}
	return nil
}

func (s *screen) Bits() int { return s.bits() }

func (s *screen) Show(ctx context.Context, frame patterns.Frame) error {
	pixels := func(fraction float64, of uint16) uint32 { return uint32(math.Round(fraction * float64(of))) }
	area := s.output.area
	return within(ctx, func() error {
		// Undo whatever has blanked or covered the patch since the last one.
		s.wake()
		xproto.ConfigureWindow(s.conn, s.background, xproto.ConfigWindowStackMode, []uint32{xproto.StackModeAbove})
		xproto.ConfigureWindow(s.conn, s.patch,
			xproto.ConfigWindowX|xproto.ConfigWindowY|xproto.ConfigWindowWidth|xproto.ConfigWindowHeight, []uint32{
				pixels(frame.Left, area.Width), pixels(frame.Top, area.Height), max(pixels(frame.Width, area.Width), 1),
				max(pixels(frame.Height, area.Height), 1),
			})
		if err := errors.Join(s.paint(s.background, frame.Background), s.paint(s.patch, frame.Patch)); err != nil {
			return fmt.Errorf("the X server did not show the patch (%w); check that it is still running", err)
		}
		// Errors from the requests above wait as events, and would fill the queue.
		for event, problem := s.conn.PollForEvent(); event != nil || problem != nil; {
			event, problem = s.conn.PollForEvent()
		}
		return nil
	})
}

// wake wakes the display only if it is asleep, because waking resets the idle time.
func (s *screen) wake() {
	asleep := !s.hasSaver
	if s.hasSaver {
		info, err := screensaver.QueryInfo(s.conn, xproto.Drawable(s.screen.Root)).Reply()
		asleep = err != nil || info.State == screensaver.StateOn
	}
	if s.hasDPMS {
		if info, err := dpms.Info(s.conn).Reply(); err != nil || info.PowerLevel != dpms.DPMSModeOn {
			asleep = true
			noteOwnActivity()
			dpms.ForceLevel(s.conn, dpms.DPMSModeOn)
		}
	}
	if asleep {
		noteOwnActivity()
		xproto.ForceScreenSaver(s.conn, xproto.ScreenSaverReset)
	}
}

func (s *screen) paint(window xproto.Window, codes patterns.Codes) error {
	var pixel uint32
	for c, mask := range s.masks {
		pixel |= uint32(codes[c]) << bits.TrailingZeros32(mask) & mask
	}
	xproto.ChangeWindowAttributes(s.conn, window, xproto.CwBackPixel, []uint32{pixel})
	return xproto.ClearAreaChecked(s.conn, false, window, 0, 0, 0, 0).Check()
}

func (s *screen) Close() error {
	noteOwnActivity()
	return s.Server.Close()
}
