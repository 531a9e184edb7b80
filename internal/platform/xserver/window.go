package xserver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"sync"
	"time"

	"github.com/jezek/xgb/dpms"
	"github.com/jezek/xgb/screensaver"
	"github.com/jezek/xgb/xproto"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/patterns"
)

// screen is a window over the whole output, with the patch as its child. Each
// is painted by its background alone, so the server repairs it unasked.
type screen struct {
	*Server
	background, patch xproto.Window
	hintPen           xproto.Gcontext
	escapeKeys        []xproto.Keycode
	cancelled         chan struct{}
	stopEvents        context.CancelFunc

	// mutex guards the rest, which events change too.
	mutex  sync.Mutex
	output Output
	// away means that the display is unplugged or switched off.
	away       bool
	frame      patterns.Frame
	lastCurves *tone.Curves
}

// Cover opens the screen that package x11 describes.
func Cover(ctx context.Context, display, outputName string) (patterns.Screen, error) {
	s := &screen{cancelled: make(chan struct{})}
	err := within(ctx, func() (err error) {
		if s.Server, err = connect(display); err != nil {
			return err
		}
		if s.output, err = s.chooseOutput(outputName); err == nil {
			err = errors.Join(s.createWindows(), s.holdAwake(), s.subscribe())
		}
		if err != nil {
			s.conn.Close()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	open, stop := context.WithCancel(context.WithoutCancel(ctx))
	s.stopEvents = stop
	go s.handleEvents(open)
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
			xproto.CwBackPixel|xproto.CwOverrideRedirect|xproto.CwEventMask|xproto.CwCursor,
			[]uint32{0, 1, xproto.EventMaskPointerMotion, uint32(cursor)}).Check()
	}
	if s.background, err = create(s.screen.Root, s.output.area); err != nil {
		return err
	}
	if s.patch, err = create(s.background, xproto.Rectangle{Width: 1, Height: 1}); err != nil {
		return err
	}
	if s.hintPen, err = xproto.NewGcontextId(s.conn); err != nil {
		return err
	}
	grey := 1 << (s.bits() - 1)
	xproto.CreateGC(s.conn, s.hintPen, xproto.Drawable(s.background), xproto.GcForeground|xproto.GcBackground,
		[]uint32{s.pixelOf(patterns.Codes{grey, grey, grey}), 0})
	// A compositor would otherwise fade, dim or colour-manage the window.
	const title, bypass = "tristim", 1
	if err := s.setBypass(bypass); err != nil {
		return err
	}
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
	const retry = 250 * time.Millisecond
	for {
		err := within(ctx, func() error { return s.show(frame) })
		if !errors.Is(err, platform.ErrNoOutput) || (clock.Real{}).Sleep(ctx, retry) != nil {
			return err
		}
	}
}

func (s *screen) show(frame patterns.Frame) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	// Undo whatever has blanked, moved or covered the patch since the last one.
	s.wake()
	if err := s.follow(); err != nil {
		return fmt.Errorf("the X server has nowhere to show the patch: %w", err)
	}
	xproto.ConfigureWindow(s.conn, s.background, xproto.ConfigWindowStackMode, []uint32{xproto.StackModeAbove})
	s.frame = frame
	s.placePatch()
	if err := errors.Join(s.paint(s.background, frame.Background), s.paint(s.patch, frame.Patch)); err != nil {
		return fmt.Errorf("the X server did not show the patch (%w); check that it is still running", err)
	}
	return nil
}

func (s *screen) placePatch() {
	pixels := func(fraction float64, of uint16) int { return int(math.Round(fraction * float64(of))) }
	area := s.output.area
	s.configure(s.patch, pixels(s.frame.Left, area.Width), pixels(s.frame.Top, area.Height),
		pixels(s.frame.Width, area.Width), pixels(s.frame.Height, area.Height))
}

func (s *screen) configure(window xproto.Window, x, y, width, height int) {
	xproto.ConfigureWindow(s.conn, window,
		xproto.ConfigWindowX|xproto.ConfigWindowY|xproto.ConfigWindowWidth|xproto.ConfigWindowHeight,
		[]uint32{uint32(x), uint32(y), uint32(max(width, 1)), uint32(max(height, 1))})
}

// UseDesktopPath implements [platform.DesktopPath].
func (s *screen) UseDesktopPath(ctx context.Context) error {
	return within(ctx, func() error {
		const neverBypass = 2
		return s.setBypass(neverBypass)
	})
}

// setBypass tells a compositor whether to leave the window alone, by a value of the EWMH's hint.
func (s *screen) setBypass(value byte) error {
	hint, err := s.atom("_NET_WM_BYPASS_COMPOSITOR")
	if err != nil {
		return err
	}
	return xproto.ChangePropertyChecked(s.conn, xproto.PropModeReplace, s.background, hint, xproto.AtomCardinal, 32, 1,
		[]byte{value, 0, 0, 0}).Check()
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

func (s *screen) pixelOf(codes patterns.Codes) (pixel uint32) {
	for c, mask := range s.masks {
		pixel |= uint32(codes[c]) << bits.TrailingZeros32(mask) & mask
	}
	return pixel
}

func (s *screen) paint(window xproto.Window, codes patterns.Codes) error {
	xproto.ChangeWindowAttributes(s.conn, window, xproto.CwBackPixel, []uint32{s.pixelOf(codes)})
	return xproto.ClearAreaChecked(s.conn, false, window, 0, 0, 0, 0).Check()
}

func (s *screen) Close() error {
	s.stopEvents()
	noteOwnActivity()
	return s.Server.Close()
}
