package pjlink_test

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/platform/pjlink"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

// scripted greets, and answers one line. It returns its address, and then the line that it got.
func scripted(t *testing.T, greeting, answer string) (string, <-chan string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	got := make(chan string, 1)
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			fmt.Fprint(conn, greeting)
			line, _ := bufio.NewReader(conn).ReadString('\r')
			got <- line
			fmt.Fprint(conn, answer)
		}
	}()
	return listener.Addr().String(), got
}

func TestTheStandardsOwnExample(t *testing.T) {
	address, got := scripted(t, "PJLINK 1 498e4a67\r", "%1POWR=OK\r")
	testenv.Must(t, pjlink.Client{Address: address, Password: "JBMIAProjectorLink"}.Set(t.Context(), "POWR", pjlink.On))
	if line := <-got; line != "5d8409bc1c3fa39749434aa3a5c38682%1POWR 1\r" {
		t.Errorf("sent %q", line)
	}
}

func TestOddAnswers(t *testing.T) {
	for _, c := range [][3]string{
		{"SSH-2.0-OpenSSH\r\n", "", "not PJLink"},
		{"PJLINK 1 00000000\r", "PJLINK ERRA\r", "refuses the password"},
		{"PJLINK 0\r", "%1POWR=ERR4\r", "failure of its own"},
		{"PJLINK 0\r", "%1INPT=31\r", "is not PJLink's"},
		{"PJLINK 0\r", strings.Repeat("x", 5000), "does not answer"},
	} {
		address, _ := scripted(t, c[0], c[1])
		_, err := pjlink.Client{Address: address}.Get(t.Context(), "POWR")
		testenv.WantError(t, err, c[2])
	}
	address, _ := scripted(t, "pjlink 0\r\n", "%1lamp=8 1 12345 0\r\n")
	if hours := (pjlink.Client{Address: address}).LampHours(t.Context()); !slices.Equal(hours, []int{8, 12345}) {
		t.Errorf("got %v", hours)
	}
}

func TestAnotherClientDrivesTheEmulator(t *testing.T) {
	library, _ := filepath.Abs("../../../.ci/node_modules/pjlink")
	if _, err := os.Stat(library); err != nil {
		testenv.Missing(t, "npm's pjlink is not there; run npm ci --prefix .ci")
	}
	projector := &pjlink.Emulator{Password: "open sesame", Power: pjlink.Standby, Input: "11", Mute: "31"}
	host, port, _ := net.SplitHostPort(fixture.ServeProjector(t, projector))
	const script = `const [, library, host, port, password] = process.argv
		const projector = new (require(library))(host, Number(port), password)
		const ask = (name, ...values) => new Promise(done =>
			projector[name](...values, (error, value) =>
				done(console.log(name, error || JSON.stringify(value) || "ok"))))
		ask("getPowerState").then(() => ask("powerOn"))
			.then(() => ask("setInput", 3, 2)).then(() => ask("setMute", false))
			.then(() => ask("getLamps")).then(() => process.exit())`
	said := testenv.Run(t, "", "node", "-e", script, library, host, port, "open sesame")
	if !strings.Contains(said, "getPowerState 0") || !strings.Contains(said, `"hours":1234`) ||
		projector.State() != "1 32 30" {
		t.Errorf("the projector is %q after\n%s", projector.State(), said)
	}
}
