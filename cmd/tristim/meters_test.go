package main

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/creack/pty"

	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/test/testenv"
)

func (u *user) refused(status int, args string, phrases ...string) {
	u.t.Helper()
	got, _, complaint := u.try("", strings.Fields(args)...)
	mentions(u.t, complaint, phrases...)
	if got != status {
		u.t.Errorf("%s: status %d", args, got)
	}
}

// atTerminal runs a command with a person who presses Enter whenever asked.
func (u *user) atTerminal(args ...string) string {
	command := u.command(args...)
	terminal, err := pty.Start(command)
	if err != nil {
		testenv.Missing(u.t, "there are no pseudo-terminals: "+err.Error())
	}
	defer terminal.Close()
	var shown []byte
	for more, answered := make([]byte, 256), 0; err == nil; {
		var n int
		n, err = terminal.Read(more)
		if shown = append(shown, more[:n]...); bytes.Count(shown, []byte("press Enter")) > answered {
			answered++
			_, _ = terminal.WriteString("\n")
		}
	}
	if err := command.Wait(); err != nil {
		u.t.Fatalf("%v\n%s", err, shown)
	}
	return string(shown)
}

func TestTheSelfTestLeavesATrace(t *testing.T) {
	u := newUser(t)
	mentions(t, u.atTerminal("selftest", "--meter", "sim:dlp:i1d3"), "Rest the meter on a white", "Cover the lens",
		"pulses at 118.5", "replays")
	traces, _ := filepath.Glob(u.path("*.trace"))
	mentions(t, u.run("replay", traces[0]), "X-Rite i1Display3", "all as recorded")

	// One that does not answer is the likeliest to be reported.
	silent := testenv.Terminal(t, func(line io.ReadWriter) { _, _ = io.Copy(io.Discard, line) })
	status, out, complaint := u.try("", "selftest", "--meter", "klein:"+silent, "--trace", "silent.trace")
	mentions(t, out+complaint+u.read("silent.trace"), "FAILED", "report it with silent.trace", `> "P0\r"`, "<! timeout")
	if status != 1 {
		t.Errorf("status %d", status)
	}
}

func TestSerialPortsAreProbedOnlyWhenAsked(t *testing.T) {
	u := newUser(t)
	var heard atomic.Int64
	stranger := testenv.Terminal(t, func(line io.ReadWriter) {
		for one := make([]byte, 1); ; heard.Add(1) {
			if _, err := line.Read(one); err != nil {
				return
			}
		}
	})
	u.refused(2, "devices "+stranger, "add --probe")
	mentions(t, u.run("devices"), "meter", "camera", "screen")
	if heard.Load() > 0 {
		t.Error("a port was written to")
	}

	// Each family must put up with the greetings of those before it, which take time.
	models := [][2]string{
		{"klein", "klein"}, {"cr100", "cr"}, {"spectraval1511", "jeti"}, {"pr670", "pr655"},
	}[:testenv.Thorough(2, 4)]
	args := []string{"devices", "--probe", u.path("missing")}
	want := []string{"there is no port"}
	for _, model := range models {
		port := testenv.Serve(t, u.command("simulate", model[0]))
		args = append(args, port)
		want = append(want, model[1]+":"+port)
	}
	if os.Getenv("CI") == "true" {
		args = append(args, stranger)
		want = append(want, "no meter answers")
	}
	mentions(t, u.run(args...), want...)
}

func TestTwoRunsCannotShareASerialMeter(t *testing.T) {
	u := newUser(t)
	port := quickKlein(t, quickDisplay())
	held, err := link.OpenSerial(port, 9600)
	testenv.Must(t, err)
	u.refused(1, "read --meter klein:"+port, "in use", "another run or program holds")
	testenv.Must(t, held.Close())
	u.run("read", "--meter", "klein:"+port)
}

func TestADarkCalibrationIsAskedForAtATerminal(t *testing.T) {
	u := newUser(t)
	const meter = "sim:oled:spyderx"
	_, said := u.wantStatus(0, "read", "--meter", meter)
	mentions(t, said, "has had no dark calibration", "tristim dark")
	mentions(t, u.atTerminal("read", "--meter", meter), "Close the meter's cap", "back on the display")
	mentions(t, u.run("dark", "--meter", meter), "calibrated")
	mentions(t, u.run("dark", "--meter", "sim:oled:i1d3"), "needs no calibration")
}
