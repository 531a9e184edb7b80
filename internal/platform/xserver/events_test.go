package xserver

import (
	"context"
	"testing"
	"time"

	"github.com/jezek/xgb/xproto"

	"github.com/tristim/tristim/calib/tone"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func isCancelled(s patterns.Screen) bool {
	select {
	case <-s.(patterns.Canceller).Cancelled():
		return true
	default:
		return false
	}
}

func TestEscapeCancels(t *testing.T) {
	for name, keys := range map[string][]string{
		"a tap":                   {"key", "Escape"},
		"with Num Lock":           {"key", "Num_Lock", "Escape"},
		"with a grabbed keyboard": {"keydown", "Escape"},
	} {
		t.Run(name, func(t *testing.T) {
			display, s, other := start(t, "200x100x24")
			t.Setenv("DISPLAY", display)
			if keys[0] == "keydown" {
				_, err := xproto.GrabKeyboard(other.conn, false, other.screen.Root, 0, xproto.GrabModeAsync,
					xproto.GrabModeAsync).Reply()
				testenv.Must(t, err)
			}
			testenv.Run(t, "", "xdotool", "key", "a", "Return", "sleep", "0.1")
			if isCancelled(s) {
				t.Fatal("another key cancelled")
			}
			testenv.Run(t, "", "xdotool", keys...)
			testenv.Eventually(t, "it is cancelled", func() bool { return isCancelled(s) })
		})
	}
}

func TestMovingThePointerShowsHowToCancelUntilTheNextFrame(t *testing.T) {
	display, s, other := start(t, "400x200x24")
	t.Setenv("DISPLAY", display)
	frame := patterns.Frame{Left: 0.5, Top: 0.5, Width: 0.1, Height: 0.1}
	testenv.Must(t, s.Show(t.Context(), frame))
	hinted := func() bool {
		for x := range int16(100) {
			if other.pixel(t, x, 28) != 0 {
				return true
			}
		}
		return false
	}
	if hinted() {
		t.Fatal("the hint shows with nobody there")
	}
	testenv.Run(t, "", "xdotool", "mousemove", "50", "150")
	testenv.Eventually(t, "the hint shows", hinted)
	testenv.Eventually(t, "a frame wipes it", func() bool { return s.Show(t.Context(), frame) == nil && !hinted() })
}

func TestThePatchAndItsCurvesFollowTheirOutput(t *testing.T) {
	ctx := t.Context()
	display := testenv.TwoHeads(t)
	other, err := connect(display)
	testenv.Must(t, err)
	defer other.Close()
	s, err := Cover(ctx, display, "DUMMY1")
	testenv.Must(t, err)
	defer s.Close()
	const orange = 0xff8000
	dimmed := &tone.Curves{{0, 0.5}, {0, 0.5}, {0, 0.5}}
	testenv.Must(t, s.Show(ctx, full))
	testenv.Must(t, s.(patterns.VideoLUT).SetCurves(ctx, dimmed))

	// The two swap places in the middle of a reading, with no new frame.
	testenv.Arrange(t, display, "--output DUMMY1 --pos 0x0 --output DUMMY0 --pos 320x0")
	testenv.Eventually(t, "the patch moves", func() bool { return other.pixel(t, 160, 120) == orange })
	if other.pixel(t, 480, 120) == orange {
		t.Error("the patch covers the other display")
	}

	testenv.Arrange(t, display, "--output DUMMY1 --off --output DUMMY0 --pos 0x0")
	brief, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if s.Show(brief, full) == nil {
		t.Error("a patch was shown on a display that is off")
	}
	testenv.Eventually(t, "the other display is free", func() bool { return other.pixel(t, 160, 120) != orange })

	// It comes back elsewhere.
	testenv.Arrange(t, display, "--output DUMMY1 --mode small --pos 0x240")
	testenv.Must(t, s.Show(ctx, full))
	if other.pixel(t, 160, 360) != orange {
		t.Error("the patch did not come back")
	}
	for name, want := range map[string]bool{"DUMMY0": false, "DUMMY1": true} {
		output, err := other.Output(ctx, name)
		testenv.Must(t, err)
		if curves, err := other.Curves(ctx, output); err != nil || curves.Same(dimmed) != want {
			t.Errorf("that %s has the run's curves should be %v (%v)", name, want, err)
		}
	}
}

func TestMirrorsAreTheOutputsThatOverlap(t *testing.T) {
	ctx := t.Context()
	display := testenv.TwoHeads(t)
	server, err := connect(display)
	testenv.Must(t, err)
	defer server.Close()
	for position, mirrored := range map[string]bool{"320x0": false, "0x0": true, "100x100": true} {
		testenv.Arrange(t, display, "--output DUMMY1 --pos "+position)
		primary, err := server.Output(ctx, "")
		testenv.Must(t, err)
		mirrors, err := server.Mirrors(ctx, primary)
		testenv.Must(t, err)
		if got := len(mirrors) == 1 && mirrors[0] == (platform.Mirror{ID: "DUMMY1", Name: "DUMMY1"}); got != mirrored {
			t.Errorf("at %s the mirrors are %v", position, mirrors)
		}
	}
}
