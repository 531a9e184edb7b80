package wayland

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
)

func TestAMessageDecodesWholeOrNotAtAll(t *testing.T) {
	for _, name := range []string{"", "abc", "abcd", "wl_output"} {
		p, err := encode(7, registryBind, []argument{word(1), text(name), word(2), word(3)})
		testenv.Must(t, err)
		object, _, body, err := readEvent(bytes.NewReader(p.data))
		testenv.Must(t, err)
		e, err := decode(p.signature, body)
		if err != nil || object != 7 || len(body)%4 != 0 || e.texts[0] != name ||
			!slices.Equal(e.words, []word{1, 2, 3}) {
			t.Errorf("%q came back as %+v: %v", name, e, err)
		}
		for size := range body {
			if _, err := decode(p.signature, body[:size]); !errors.Is(err, errDamagedEvent) {
				t.Errorf("%d bytes of %d gave %v", size, len(body), err)
			}
		}
	}
	if _, err := encode(7, registryBind, []argument{word(1)}); err == nil {
		t.Error("too few arguments were encoded")
	}
}

func TestPaint(t *testing.T) {
	frame := patterns.Frame{
		Patch:      patterns.Codes{1, 2, 3},
		Background: patterns.Codes{4, 5, 6},
		Left:       1,
		Top:        0.5,
		Width:      0.01,
		Height:     0.5,
	}
	for format, pixels := range map[word][2]string{
		formatXRGB8888:    {"\x06\x05\x04\xff", "\x03\x02\x01\xff"},
		formatXRGB2101010: {"\x06\x14\x40\xc0", "\x03\x08\x10\xc0"},
		formatXBGR2101010: {"\x04\x14\x60\xc0", "\x01\x08\x30\xc0"},
	} {
		var picture bytes.Buffer
		testenv.Must(t, paint(&picture, frame, format, 2, 2))
		if want := pixels[0] + pixels[0] + pixels[0] + pixels[1]; picture.String() != want {
			t.Errorf("format %#x: got %x, want %x", format, picture.Bytes(), want)
		}
	}
}

func TestWaylandPatchesOnAScaledAndRotatedOutput(t *testing.T) {
	if !testenv.UnderCompositor(t, "sway", "OUTPUTS=2") {
		return
	}
	conn, err := Connect(t.Context(), "")
	testenv.Must(t, err)
	output, err := conn.Output(t.Context(), "HEADLESS-2")
	testenv.Must(t, err)
	window, err := conn.Cover(t.Context(), output)
	testenv.Must(t, err)
	defer window.Close()
	for i, setting := range []string{"scale 1", "scale 2", "scale 1.25 transform 90", "transform flipped-180"} {
		testenv.Run(t, "", "swaymsg", "output HEADLESS-2 "+setting)
		frame, want := patterns.DefaultLayout().Frame([3]float64{0.8, 0.1 * float64(i), 0.01}, window.Bits())
		testenv.Must(t, window.Show(t.Context(), frame))
		got, err := testenv.SwayOutput("HEADLESS-2")()
		other, _ := testenv.SwayOutput("HEADLESS-1")()
		if err != nil || !testenv.Near(got, want, 1e-9) || other == got {
			t.Errorf("with %s: got %v, and %v on the other output; want %v (%v)", setting, got, other, want, err)
		}
	}
}

func TestWaylandIdleTimeCountsInputAndNotOurOwnWindow(t *testing.T) {
	if !testenv.UnderCompositor(t, "sway") {
		return
	}
	conn, err := Connect(t.Context(), "")
	testenv.Must(t, err)
	defer conn.Close()
	timer, err := conn.NewIdleTimer()
	testenv.Must(t, err)
	idle := func() time.Duration {
		idle, err := timer.Idle(t.Context())
		testenv.Must(t, err)
		return idle
	}
	wantInputSeen := func(when string) {
		start := time.Now()
		testenv.Run(t, "", "wtype", "-s", "2000", "-k", "Escape", "-s", "500")
		if got := idle(); got > time.Since(start) {
			t.Errorf("idle for %v after a key %s", got, when)
		}
	}
	testenv.Eventually(t, "the user is idle", func() bool { return idle() > 2*idleStep })
	wantInputSeen("on the desktop")
	testenv.Eventually(t, "the user is idle again", func() bool { return idle() > 2*idleStep })

	start := time.Now()
	own, err := Connect(t.Context(), "")
	testenv.Must(t, err)
	output, err := own.Output(t.Context(), "")
	testenv.Must(t, err)
	window, err := own.Cover(t.Context(), output)
	testenv.Must(t, err)
	defer window.Close()
	testenv.Must(t, window.Show(t.Context(), patterns.Frame{}))
	if elapsed := time.Since(start); idle() < elapsed+idleStep {
		t.Error("the window was taken for the user")
	}
	wantInputSeen("in the window")
	select {
	case <-window.Cancelled():
	default:
		t.Error("Escape did not cancel")
	}
}
