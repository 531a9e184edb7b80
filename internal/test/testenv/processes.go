package testenv

import (
	"bufio"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// Thorough returns the second size under CI, and otherwise the first, which
// keeps the everyday test run short.
func Thorough(everyday, ci int) int {
	if os.Getenv("CI") == "true" {
		return ci
	}
	return everyday
}

// Serve starts a program that runs until the test ends, and returns the first
// line that it prints.
func Serve(tb testing.TB, command *exec.Cmd) string {
	tb.Helper()
	out, err := command.StdoutPipe()
	Must(tb, err)
	Must(tb, command.Start())
	tb.Cleanup(func() {
		_ = command.Process.Signal(os.Interrupt)
		stuck := time.AfterFunc(5*time.Second, func() { _ = command.Process.Kill() })
		defer stuck.Stop()
		_ = command.Wait()
	})
	line, err := bufio.NewReader(out).ReadString('\n')
	if err != nil {
		tb.Fatalf("%s printed nothing: %v", command.Path, err)
	}
	return strings.TrimSpace(line)
}

// Xvfb starts an X server with a screen such as "320x240x24", and returns its display.
func Xvfb(tb testing.TB, screen string) string {
	tb.Helper()
	return ":" + Serve(tb,
		exec.Command(Program(tb, "Xvfb"), "-displayfd", "1", "-screen", "0", screen, "-nolisten", "tcp", "-noreset"))
}

// NeedNamespaces checks that "unshare -rm" can give a program mounts of its own.
func NeedNamespaces(tb testing.TB) {
	tb.Helper()
	if exec.Command(Program(tb, "unshare"), "-rm", "true").Run() != nil {
		Missing(tb, "user namespaces are not allowed")
	}
}

// Confined returns a command for one of ArgyllCMS's instrument tools, which sees
// a /dev that holds only the given terminal, as its first serial port. Started
// plainly on a host without USB, those tools open every device in /dev.
func Confined(tb testing.TB, terminal, tool string, args ...string) *exec.Cmd {
	tb.Helper()
	const script = `d=$(mktemp -d) && mount -t tmpfs none "$d" && mkdir -p "$d/bus/usb/001" && touch "$d/ttyUSB0" &&
		mount --bind "$1" "$d/ttyUSB0" && mount --rbind "$d" /dev && shift && ARGYLL_NOT_INTERACTIVE=1 exec "$@"`
	NeedNamespaces(tb)
	command := exec.CommandContext(tb.Context(), "unshare", append([]string{
		"-rm", "sh", "-c", script, "sh", terminal, Program(tb, tool),
	}, args...)...)
	command.Env = append(os.Environ(), "TMPDIR="+tb.TempDir())
	return command
}

// Slow skips a test outside CI, so that the everyday run takes under two minutes.
func Slow(tb testing.TB) {
	tb.Helper()
	if os.Getenv("CI") != "true" {
		tb.Skip("slow; set CI=true")
	}
}
