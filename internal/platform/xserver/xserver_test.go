package xserver

import (
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/jezek/xgb/screensaver"
	"github.com/jezek/xgb/xfixes"
	"github.com/jezek/xgb/xproto"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

// start opens a screen on a new server, beside another client of it.
func start(t *testing.T, geometry string) (display string, s patterns.Screen, other *Server) {
	t.Helper()
	display = testenv.Xvfb(t, geometry)
	other, err := connect(display)
	testenv.Must(t, err)
	s, err = Cover(t.Context(), display, "screen")
	testenv.Must(t, err)
	t.Cleanup(func() { _, _ = s.Close(), other.Close() })
	return display, s, other
}

func (s *Server) pixel(t *testing.T, x, y int16) uint32 {
	t.Helper()
	image, err := xproto.GetImage(s.conn, xproto.ImageFormatZPixmap, xproto.Drawable(s.screen.Root), x, y, 1, 1,
		^uint32(0)).Reply()
	testenv.Must(t, err)
	return binary.LittleEndian.Uint32(image.Data) & (1<<s.screen.RootDepth - 1)
}

func TestFramesReachThePixelsAtBothDepths(t *testing.T) {
	for geometry, bits := range map[string]int{"200x100x24": 8, "200x100x30": 10} {
		_, s, other := start(t, geometry)
		top := 1<<bits - 1
		testenv.Must(t, s.Show(t.Context(), patterns.Frame{
			Patch:      patterns.Codes{top, 1, 2},
			Background: patterns.Codes{0, 0, 7},
			Left:       0.5,
			Top:        0.2,
			Width:      0.25,
			Height:     0.5,
		}))
		patch := uint32(top<<(2*bits) | 1<<bits | 2)
		for at, want := range map[[2]int16]uint32{
			{100, 20}: patch,
			{149, 69}: patch,
			{99, 20}:  7,
			{150, 69}: 7,
			{149, 70}: 7,
			{0, 0}:    7,
			{199, 99}: 7,
		} {
			if got := other.pixel(t, at[0], at[1]); got != want || s.Bits() != bits {
				t.Errorf("%s at %v: got %x, want %x", geometry, at, got, want)
			}
		}
	}
}

var full = patterns.Frame{Patch: patterns.Codes{255, 128, 0}, Width: 1, Height: 1}

func TestThePatchGetsAboveAPopUpAndHidesThePointer(t *testing.T) {
	_, s, other := start(t, "200x100x24")
	popUp, err := xproto.NewWindowId(other.conn)
	testenv.Must(t, err)
	xproto.CreateWindow(other.conn, 0, popUp, other.screen.Root, 0, 0, 200, 100, 0, xproto.WindowClassInputOutput, 0,
		xproto.CwBackPixel, []uint32{0x123456})
	testenv.Must(t, xproto.MapWindowChecked(other.conn, popUp).Check())
	if got := other.pixel(t, 100, 50); got != 0x123456 {
		t.Fatalf("the pop-up is not on top: %x", got)
	}
	testenv.Must(t, s.Show(t.Context(), full))
	testenv.Must(t, xfixes.Init(other.conn))
	_, err = xfixes.QueryVersion(other.conn, 4, 0).Reply()
	testenv.Must(t, err)
	cursor, err := xfixes.GetCursorImage(other.conn).Reply()
	testenv.Must(t, err)
	if got := other.pixel(t, 100, 50); got != 0xff8000 || slices.Max(cursor.CursorImage)>>24 != 0 {
		t.Errorf("pixel %x, cursor %x", got, cursor.CursorImage)
	}
}

func TestTheSaverIsHeldOffAndComesBack(t *testing.T) {
	t.Parallel()
	_, s, other := start(t, "200x100x24")
	testenv.Must(t, screensaver.Init(other.conn))
	testenv.Must(t,
		xproto.SetScreenSaverChecked(other.conn, 1, 0, xproto.BlankingPreferred, xproto.ExposuresAllowed).Check())
	comesOnWithin := func(limit time.Duration) bool {
		for start := time.Now(); time.Since(start) < limit; time.Sleep(100 * time.Millisecond) {
			info, err := screensaver.QueryInfo(other.conn, xproto.Drawable(other.screen.Root)).Reply()
			testenv.Must(t, err)
			if info.State == screensaver.StateOn {
				return true
			}
		}
		return false
	}
	if comesOnWithin(2500 * time.Millisecond) {
		t.Error("the saver came on while the screen was open")
	}
	testenv.Must(t, s.Close())
	if !comesOnWithin(time.Minute) {
		t.Error("the saver never came back")
	}
}

func TestTheVideoLUTIsXrandrsAndTheWatcherSeesThroughIt(t *testing.T) {
	display, s, _ := start(t, "200x100x24")
	lut := s.(patterns.VideoLUT)
	watcher, err := Watch(t.Context(), display)
	testenv.Must(t, err)
	defer watcher.Close()
	sees := func(want colour.RGB) {
		t.Helper()
		if got, err := watcher.Signal(t.Context()); err != nil || !testenv.Near(got, want, 0.001) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
	testenv.Must(t, s.Show(t.Context(), full))
	sees(colour.RGB{1, 128.0 / 255, 0})

	testenv.Run(t, "", "xrandr", "-d", display, "--output", "screen", "--gamma", "1:1:1", "--brightness", "0.5")
	sees(colour.RGB{0.5, 64.0 / 255, 0})
	if curves, err := lut.Curves(t.Context()); err != nil ||
		!testenv.Near(colour.Grey(curves[2].At(1)), colour.Grey(0.5), 0.001) {
		t.Errorf("got %v, %v", curves, err)
	}
	testenv.Must(t, lut.SetCurves(t.Context(), &tone.Curves{{0, 0.8}, {0, 0}, {0.1, 1}}))
	sees(colour.RGB{0.8, 0, 0.1})
}

func TestFailuresSayWhatToDo(t *testing.T) {
	t.Setenv("DISPLAY", "")
	_, err := Cover(t.Context(), "", "")
	testenv.WantError(t, err, "DISPLAY is not set")

	display, s, _ := start(t, "200x100x24")
	_, err = Cover(t.Context(), display, "HDMI-9")
	testenv.WantError(t, err, `"HDMI-9"`, "x11:screen")

	testenv.Must(t, s.Close())
	testenv.WantError(t, s.Show(t.Context(), full), "X server")
}
