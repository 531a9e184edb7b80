package testenv

import (
	"io"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/term"
)

// Terminal serves a device on a raw pseudo-terminal until the test ends, and
// returns its path.
func Terminal(tb testing.TB, device func(line io.ReadWriter)) string {
	tb.Helper()
	line, port, err := pty.Open()
	if err != nil {
		Missing(tb, "there are no pseudo-terminals: "+err.Error())
	}
	tb.Cleanup(func() { _, _ = line.Close(), port.Close() })
	_, err = term.MakeRaw(int(port.Fd()))
	Must(tb, err)
	go device(line)
	return port.Name()
}
