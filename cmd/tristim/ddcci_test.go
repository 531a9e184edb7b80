package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/ddcci"
	"github.com/tristim/tristim/internal/platform/i2c"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/testenv"
)

// serveMonitor answers the transfers on the virtual card's I2C bus, as its source describes them.
func serveMonitor(t *testing.T, monitor *ddcci.Emulator) {
	t.Helper()
	port, err := os.OpenFile("/dev/labcard-ddc", os.O_RDWR, 0)
	testenv.Must(t, err)
	go func() {
		for transfer := make([]byte, 256); ; {
			n, err := port.Read(transfer)
			if err != nil {
				return
			}
			answer := []byte{1}
			if transfer[0] == 'W' {
				_, _ = monitor.Write(transfer[1:n])
			} else {
				answer = append(answer, make([]byte, transfer[1])...)
				_, _ = monitor.Read(answer[1:])
			}
			_, _ = port.Write(answer)
		}
	}()
}

func ddcutil(t *testing.T, args ...string) string {
	t.Helper()
	return testenv.Run(t, "", "ddcutil",
		append([]string{"--bus", "0", "--nousb", "--disable-capabilities-cache"}, args...)...)
}

// wantVCP has ddcutil read the monitor.
func wantVCP(t *testing.T, when string, settings []platform.Setting) {
	t.Helper()
	for _, s := range settings {
		code := fmt.Sprintf("%02X", ddcci.Codes[s.Control])
		want := fmt.Sprintf("VCP %s C %d ", code, s.Value)
		if s.Control == platform.Preset {
			want = fmt.Sprintf("x%02x\n", s.Value)
		}
		if said := ddcutil(t, "getvcp", code, "--brief"); !strings.Contains(said, want) {
			t.Errorf("%s ddcutil says %q of the %s, want %q", when, said, s.Control, want)
		}
	}
}

func TestAMonitorsControlsOverTheKernelsI2C(t *testing.T) {
	u := newUser(t)
	if !testenv.OnBareCard(t, "lab") {
		return
	}
	display := quickDisplay()
	display.Panel.Monitor = sim.NewMonitor()
	display.Controls()
	serveMonitor(t, display.Panel.Monitor.Emulator)
	card := testenv.Card(t)
	meter := func() string {
		return "klein:" + quickKlein(t, display, func() error {
			sight, _ := card() // a card that is off shows black
			display.Drive(sight.Signal, 0)
			return nil
		})
	}
	mentions(t, u.run("devices"), "controls: brightness, contrast, preset, red gain, green gain, blue gain")
	mentions(t, ddcutil(t, "capabilities"), "Feature: 1A", "0b: User 1")
	ddcutil(t, "setvcp", "12", "90")
	former := []platform.Setting{
		{Control: platform.Preset, Value: 5}, {Control: platform.Contrast, Value: 90},
		{Control: platform.Blue, Value: 100}, {Control: platform.Brightness, Value: 60},
	}
	calibrate := func() []string {
		return []string{
			"calibrate", "--meter", meter(), "--screen", "drm", "--controls", "auto", "--luminance", "100",
			"--patches", "grid:2", "--install",
		}
	}

	adjust := u.command("adjust", "--meter", meter(), "--controls", "auto", "--luminance", "100")
	testenv.Must(t, adjust.Start())
	testenv.Eventually(t, "the brightness moves", func() bool {
		return display.Panel.Monitor.Acting(platform.Brightness).Value != 60
	})
	testenv.Must(t, adjust.Process.Kill())
	_ = adjust.Wait()
	u.run("recover")
	wantVCP(t, "after kill -9", former)

	var verdict displayjob.Verdict
	u.decode(&verdict, calibrate()...)
	t.Log(verdict.Controls, verdict.Notes)
	if len(verdict.Controls) != 6 || verdict.Controls[1].Value > 76 || verdict.Warnings != nil {
		t.Errorf("got %+v", verdict)
	}
	wantVCP(t, "after calibrating", verdict.Controls)
	u.run("revert")
	wantVCP(t, "after reverting", former)

	held, err := i2c.Open("i2c-0", ddcci.Address)
	testenv.Must(t, err)
	mentions(t, u.run("devices"), "no controls: another program holds /dev/i2c-0")
	testenv.Must(t, held.Close())
	testenv.Must(t, os.Chmod(cardNode, 0o666))
	nobody := exec.Command("setpriv", "--reuid", "65534", "--clear-groups", u.command().Path, "devices")
	nobody.Env = u.env
	said, _ := nobody.CombinedOutput()
	mentions(t, string(said), "permission denied; install tristim's 70-tristim.rules")
}
