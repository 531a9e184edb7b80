package main

import (
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

// waylandUser is someone in the rig's session, with its compositor and its buses.
func waylandUser(t *testing.T) *user {
	folder := t.TempDir()
	return &user{t: t, folder: folder, env: append(os.Environ(), asProgram+"=1", "XDG_STATE_HOME="+folder)}
}

// meterOn emulates a meter on the simulated LCD, which shows what a look finds. Each answer takes at least so long.
func meterOn(t *testing.T, look testenv.Look, answer time.Duration) string {
	display := quickDisplay()
	return "klein:" + quickKlein(t, display, func() error {
		slow := time.After(answer)
		signal, err := look()
		display.Drive(signal, 0)
		<-slow
		return err
	})
}

func TestMeasuringUnderWayland(t *testing.T) {
	for compositor, answer := range map[string]time.Duration{
		"sway": 900 * time.Millisecond, "kwin": 0, "mutter": 0, "weston": 0,
	} {
		t.Run(compositor, func(t *testing.T) {
			t.Parallel()
			if !testenv.UnderCompositor(t, compositor) {
				return
			}
			u := waylandUser(t)
			meter := meterOn(t, testenv.Screenshots(t, compositor), answer)
			mentions(t, u.run("devices"), "wayland:")
			u.run("measure", "--meter", meter, "--screen", "wayland", "--patches", "grid:3", "--out", "out")
			fixture.WantReadings(t, u.path("out"), 27, fixture.Light(t, "lcd"))
		})
	}
}

// interrupt starts a long run on an output, does something once the run has patches, and returns its complaints.
func interrupt(t *testing.T, output string, action func(*user)) string {
	u := waylandUser(t)
	var complaints strings.Builder
	command := u.command("measure", "--meter", meterOn(t, blindWhenGone(testenv.SwayOutput(output)), 0),
		"--screen", "auto:"+output, "--patches", "grid:12")
	command.Stderr = &complaints
	testenv.Must(t, command.Start())
	u.awaitPatches(2)
	action(u)
	_ = command.Wait()
	if run := u.lastRun(); run.State == store.Done || run.Patches < 2 || command.ProcessState.ExitCode() != 1 {
		t.Errorf("the run is %s with %d patches and status %d", run.State, run.Patches, command.ProcessState.ExitCode())
	}
	return complaints.String()
}

// blindWhenGone sees black once there is no picture, as a real meter does.
func blindWhenGone(look testenv.Look) testenv.Look {
	return func() ([3]float64, error) {
		signal, _ := look()
		return signal, nil
	}
}

func TestWaylandRunsThatCannotGoOn(t *testing.T) {
	if !testenv.UnderCompositor(t, "sway", "OUTPUTS=2") {
		return
	}
	status, _, complaints := waylandUser(t).try("", "measure", "--meter", "klein:/none", "--screen", "wayland:DP-9")
	if status == 0 {
		t.Error("an unknown output was taken")
	}
	mentions(t, complaints, `"DP-9"`, "wayland:HEADLESS-1", "wayland:HEADLESS-2")

	mentions(t, interrupt(t, "HEADLESS-1", func(u *user) {
		// A window gets no key until it has heard of the new keyboard, which on a busy machine may take long.
		testenv.Eventually(t, "Escape ends the run", func() bool {
			testenv.Run(t, "", "wtype", "-s", "2000", "-k", "Escape", "-s", "500")
			return u.lastRun().State != store.Running
		})
	}), "Escape")
	mentions(t, interrupt(t, "HEADLESS-2", func(*user) {
		testenv.Run(t, "", "swaymsg", "output", "HEADLESS-2", "unplug")
	}),
		"HEADLESS-2", "plug it in", "--resume")
	mentions(t, interrupt(t, "HEADLESS-1", func(*user) {
		pid, err := strconv.Atoi(os.Getenv("RIG_COMPOSITOR_PID"))
		testenv.Must(t, err)
		sway, err := os.FindProcess(pid)
		testenv.Must(t, err)
		testenv.Must(t, sway.Kill())
	}), "compositor is lost", "--resume")
}

func TestTheWaylandScreenWithNoCompositor(t *testing.T) {
	u := newUser(t)
	_, _, complaints := u.try("", "revert", "--screen", "wayland")
	mentions(t, complaints, "WAYLAND_DISPLAY is not set")
	u.env = append(u.env, "WAYLAND_DISPLAY="+u.path("gone"))
	_, _, complaints = u.try("", "revert")
	mentions(t, complaints, "cannot reach the Wayland compositor", "WAYLAND_DISPLAY")
}
