package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Bus starts a private D-Bus on which anything is allowed, and returns its address.
func Bus(tb testing.TB) string {
	tb.Helper()
	folder := tb.TempDir()
	config := filepath.Join(folder, "bus.conf")
	Must(tb, os.WriteFile(config, []byte(`<busconfig><listen>unix:dir=`+folder+`</listen><policy context="default">
		<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>`), 0o600))
	return Serve(tb, exec.Command(Program(tb, "dbus-daemon"), "--config-file", config, "--print-address", "--nofork"))
}

// Colord starts the real colord on a private bus, with empty databases of its
// own, and returns the bus's address. It may take a moment to answer.
func Colord(tb testing.TB) string {
	tb.Helper()
	const script = `mount -t tmpfs none /var/lib/colord && mount -t tmpfs none /usr/share/color && echo started && ` +
		`exec "$0" >/dev/null`
	if os.Geteuid() != 0 {
		Missing(tb, "with no PolicyKit, colord takes orders only from root")
	}
	NeedNamespaces(tb)
	address := Bus(tb)
	command := exec.Command("unshare", "-rm", "sh", "-c", script, Program(tb, "/usr/libexec/colord"))
	command.Env = append(os.Environ(), "DBUS_SYSTEM_BUS_ADDRESS="+address)
	Serve(tb, command)
	return address
}

// Eventually waits until a condition holds.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}
