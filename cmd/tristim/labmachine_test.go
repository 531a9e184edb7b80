package main

import (
	"encoding/binary"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/platform/seat"
	"github.com/tristim/tristim/internal/platform/wlsession"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
)

const labConfiguration = `listen = "127.0.0.1:7413"
[display.main]
screen = "drm"
meter = "%s"
white = "D50"
[job.night]
kind = "calibrate"
display = "main"
schedule = "* * * * *"
patches = "grid:3"
warmup = "0s"
`

// labMachine has the package installed, and a user at a compositor on the first virtual terminal.
type labMachine struct{ cardBench }

func (m labMachine) root(input string, args ...string) string {
	return testenv.Run(m.t, input, "asroot", args...)
}

func (m labMachine) await(what string, holds func() bool) {
	m.t.Helper()
	for start := time.Now(); !holds(); time.Sleep(time.Second) {
		if time.Since(start) > 20*time.Minute {
			m.t.Fatalf("never: %s\n%s", what, m.root("", "journalctl", "-u", "tristim", "-n", "40"))
		}
	}
	m.t.Log(time.Now().Format(time.TimeOnly), what)
}

// awaitStatus waits until the service's API says something.
func (m labMachine) awaitStatus(phrase string) {
	m.t.Helper()
	m.await("the service says "+phrase, func() bool {
		response, err := http.Get("http://127.0.0.1:7413/api/v1/status")
		if err != nil {
			return false
		}
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		if strings.Contains(string(body), `"failure"`) {
			m.t.Fatalf("%s", body)
		}
		return strings.Contains(string(body), phrase)
	})
}

func (m labMachine) plugMeterIn() {
	meter := cardMeter(m.t)
	testenv.Must(m.t, os.Chmod(strings.TrimPrefix(meter, "klein:"), 0o666))
	m.root(fmt.Sprintf(labConfiguration, meter), "tee", "/etc/tristim/tristim.toml")
}

func (m labMachine) setLocked(locked bool) {
	testenv.Run(m.t, "", "busctl", "call", "org.freedesktop.login1", "/org/freedesktop/login1/session/auto",
		"org.freedesktop.login1.Session", "SetLockedHint", "b", fmt.Sprint(locked))
}

// awaitDesktop requires the compositor to put a picture on the card, and returns what the card sends for a grey.
func (m labMachine) awaitDesktop(when string, level float64) (signal colour.RGB) {
	m.t.Helper()
	m.await("the compositor is on the screen "+when, func() bool {
		if seat.ActiveConsole() != 1 {
			return false
		}
		screen, err := wlsession.Cover(m.t.Context(), "", "", func(string) {})
		if err != nil {
			return false
		}
		defer screen.Close()
		_, black := m.show(screen, colour.Grey(0))
		_, signal = m.show(screen, colour.Grey(level))
		return black[1] < 0.01 && signal[1] > 0.7*level
	})
	return signal
}

// pressKey returns how long the screen takes to come back. Root writes to the keyboard, as the kernel would.
func (m labMachine) pressKey() time.Duration {
	const keyEvent, shift = 1, 42
	var events []byte
	for _, event := range [][3]uint32{{keyEvent, shift, 1}, {}, {keyEvent, shift, 0}, {}} {
		events = binary.LittleEndian.AppendUint32(append(events, make([]byte, 16)...), event[0]|event[1]<<16)
		events = binary.LittleEndian.AppendUint32(events, event[2])
	}
	m.root("", "chmod", "o+w", "/dev/input/event0")
	testenv.Must(m.t, os.WriteFile("/dev/input/event0", events, 0))
	start := time.Now()
	for seat.ActiveConsole() != 1 && time.Since(start) < time.Minute {
		time.Sleep(5 * time.Millisecond)
	}
	return time.Since(start)
}

func buildPackage(t *testing.T, folder string) {
	t.Helper()
	testenv.Run(t, "", "../../packaging/deb")
	packages, _ := filepath.Glob("../../dist/*.deb")
	testenv.Run(t, "", "mv", packages[len(packages)-1], filepath.Join(folder, "tristim.deb"))
}

func TestTheSystemServiceBorrowsTheScreenOnACard(t *testing.T) {
	for _, compositor := range []string{"sway", "mutter"} {
		t.Run(compositor, func(t *testing.T) {
			if testenv.OnLabMachine(t, compositor, func(folder string) { buildPackage(t, folder) }) {
				t.Setenv(asProgram, "1") // for a holder that the test's own screen starts
				labMachine{cardBench{waylandUser(t), compositor, testenv.Card(t)}}.recalibrates()
			}
		})
	}
}

func (m labMachine) recalibrates() {
	t := m.t
	m.root("", "dpkg", "-i", "tristim.deb")
	m.plugMeterIn()
	_, line, _ := strings.Cut(testenv.ReadFile(t, "/etc/xdg/autostart/tristim-machine.desktop"), "Exec=")
	words := strings.Fields(strings.Split(line, "\n")[0])
	agent := exec.CommandContext(t.Context(), words[0], words[1:]...)
	agentLog := filepath.Join(t.TempDir(), "agent.log")
	logFile, err := os.Create(agentLog)
	testenv.Must(t, err)
	defer logFile.Close()
	agent.Env, agent.Stderr = m.env, logFile
	testenv.Must(t, agent.Start())
	t.Cleanup(func() { _ = agent.Wait() })
	m.root("", "systemctl", "start", "tristim")

	m.awaitStatus("the screen to be locked")
	if seat.ActiveConsole() != 1 {
		t.Fatal("the screen was taken from a session that is in use")
	}
	m.setLocked(true)
	m.awaitStatus(`"stage":"Before calibrating"`)
	m.setLocked(false)
	m.root("", "systemctl", "kill", "--signal", "KILL", "--kill-whom", "main", "tristim")
	m.awaitDesktop("after kill -9", 0.5)
	m.plugMeterIn() // unlike a real port, a pseudo-terminal stays claimed by a process that was killed
	m.root("", "systemctl", "restart", "tristim")

	m.setLocked(true)
	m.awaitStatus(`"stage":"Finding the curves"`)
	t.Log("the screen came back", m.pressKey(), "after a key")
	m.awaitDesktop("after a key", 0.5)
	m.awaitStatus("the screen to be locked")
	m.root("", "systemctl", "restart", "tristim") // which forgets the key, to save two minutes
	m.awaitStatus(`"stage":"Checking the desktop"`)
	m.setLocked(false) // or the schedule would start another run
	m.awaitStatus(`"last":{"run":1,`)
	m.await("the session has curves", func() bool {
		sight, err := m.card()
		return err == nil && seat.ActiveConsole() == 1 && sight.White[2] < 0.95
	})

	light := fixture.Light(t, "lcd")
	white := colour.D50().Scale(light(m.awaitDesktop("after the job", 1)).Y())
	for _, level := range []float64{0.2, 0.6, 1} {
		want := white.Scale(gammaWithBlack(level, light(colour.RGB{}).Y()/white.Y()))
		difference := colour.DeltaE2000(light(m.awaitDesktop("again", level)).Lab(white), want.Lab(white))
		t.Logf("in the session, grey %.1f is off by %.2f ΔE00", level, difference)
		if difference > 0.7 {
			t.Error("want at most 0.7")
		}
	}
	if said := testenv.ReadFile(t, agentLog); strings.Contains(said, "overridden") {
		t.Errorf("the session's agent says\n%s", said)
	}
	t.Log(m.run("install", m.saveProfile("own.icc", 0.8)))
	time.Sleep(15 * time.Second) // three looks by the agent
	m.awaitWhite("with the user's own calibration", 0.8)
	if _, err := os.ReadFile("/var/lib/tristim/tristim.db"); !os.IsPermission(err) {
		t.Errorf("reading the service's store gives %v", err)
	}
}
