package resolve_test

import (
	"context"
	"io"
	"net"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/patterns"
	"github.com/tristim/tristim/patterns/resolve"
)

// The form that DisplayCAL sends, which the generators are known to take.
const known = "\x00\x00\x00\xdf" +
	`<?xml version="1.0" encoding="utf-8"?><calibration><color red="512" green="512" blue="512" bits="10"/>` +
	`<background red="0" green="0" blue="0" bits="10"/><geometry x="0.3419" y="0.3419" cx="0.3162" ` +
	`cy="0.3162"/></calibration>`

func TestAGeneratorGetsThePatchWheneverItConnects(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	screen := resolve.New(listener, 10)
	defer screen.Close()
	frame, _ := patterns.DefaultLayout().Frame([3]float64{0.5, 0.5, 0.5}, screen.Bits())

	brief, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	testenv.WantError(t, screen.Show(brief, frame), "no generator is connected")

	for range 2 {
		conn, err := net.Dial("tcp", listener.Addr().String())
		testenv.Must(t, err)
		got := make([]byte, len(known))
		_, err = io.ReadFull(conn, got)
		if string(got) != known || err != nil {
			t.Errorf("got %q, %v", got, err)
		}
		testenv.Must(t, screen.Show(t.Context(), frame))
		testenv.Must(t, conn.Close())
	}
}
