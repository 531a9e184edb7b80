package main

import (
	"context"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers/klein"
	"github.com/tristim/tristim/internal/base/clock"
	"github.com/tristim/tristim/internal/platform/xserver"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/test/fixture"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

// quickDisplay is the LCD with little lag and no drift, to keep tests short.
func quickDisplay() *sim.Display {
	panel := sim.Panels()[0]
	panel.Delay = 0
	panel.Rise = time.Millisecond
	panel.Fall = time.Millisecond
	panel.Cold = colour.XYZ{}
	return sim.NewDisplay(panel, clock.Real{}, 1)
}

// quickKlein emulates a Klein that takes a fifth of the usual time, after a look at the screen.
func quickKlein(t *testing.T, display *sim.Display, looks ...func() error) string {
	t.Helper()
	return testenv.Terminal(t, func(line io.ReadWriter) {
		_ = klein.Emulate(t.Context(), line, func(ctx context.Context, exposure time.Duration) (colour.XYZ, error) {
			for _, look := range looks {
				if err := look(); err != nil {
					return colour.XYZ{}, err
				}
				time.Sleep(15 * time.Millisecond) // for the panel to follow
			}
			return display.Sense(ctx, exposure/5)
		})
	})
}

func (u *user) sitAtXvfb() string {
	display := testenv.Xvfb(u.t, "320x240x24")
	u.env = append(u.env, "DISPLAY="+display)
	return display
}

// simulate starts tristim simulate, and returns the meter's name.
func (u *user) simulate(args ...string) string {
	return "klein:" + testenv.Serve(u.t, u.command(append([]string{"simulate", "klein"}, args...)...))
}

func TestMeasuringAnXScreenThroughItsVideoLUT(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	display, steps := u.sitAtXvfb(), 6
	testenv.Run(t, "", "xrandr", "-d", display, "--output", "screen", "--gamma", "1:1:1", "--brightness", "0.8")
	status, out, progress := u.try("", "measure", "--meter", u.simulate("--watch", display), "--screen", "x11",
		"--patches", "grid:"+strconv.Itoa(steps), "--out", "out")
	if status != 0 {
		t.Fatal(progress)
	}
	mentions(t, progress, "Measuring: ", " left", "video LUT is not linear")
	mentions(t, out, "Contrast", "out/profile.icc")
	cold := sim.Panels()[0].Cold
	fixture.WantReadings(t, u.path("out"), steps*steps*steps, func(rgb colour.RGB) colour.XYZ {
		return colour.Diagonal(cold.Add(colour.XYZ{1, 1, 1})).
			Apply(fixture.Light(t, "lcd")(colour.RGB(colour.XYZ(rgb).Scale(0.8))))
	})
	mentions(t, u.run("inspect", "out/profile.icc"), "ending at 0.8000 0.8000 0.8000")
}

func (u *user) quickBench() string {
	watcher, err := xserver.Watch(u.t.Context(), u.sitAtXvfb())
	testenv.Must(u.t, err)
	u.t.Cleanup(func() { _ = watcher.Close() })
	display := quickDisplay()
	return "klein:" + quickKlein(u.t, display, func() error {
		signal, err := watcher.Signal(u.t.Context())
		display.Drive(signal, 0)
		return err
	})
}

func (u *user) awaitPatches(n int) {
	for {
		var list struct{ Runs []store.Run }
		u.decode(&list, "runs", "list")
		if len(list.Runs) > 0 && (list.Runs[0].Patches >= n || list.Runs[0].State != store.Running) {
			return
		}
		time.Sleep(200 * time.Millisecond)
	}
}

func TestCtrlCKeepsEveryReading(t *testing.T) {
	u := newUser(t)
	var complaints strings.Builder
	command := u.command("measure", "--meter", u.quickBench(), "--screen", "x11", "--patches", "grid:12")
	command.Stderr = &complaints
	testenv.Must(t, command.Start())
	u.awaitPatches(10)
	before := u.lastRun()
	testenv.Must(t, command.Process.Signal(os.Interrupt))
	_ = command.Wait()
	after := u.lastRun()
	if before.State != store.Running || after.State != store.Interrupted ||
		!reflect.DeepEqual(after.Readings[:len(before.Readings)], before.Readings) ||
		command.ProcessState.ExitCode() != 1 {
		t.Errorf("%s and then %s, with status %d", before.State, after.State, command.ProcessState.ExitCode())
	}
	mentions(t, complaints.String(), "interrupted", "with "+strconv.Itoa(after.Patches)+" patches", "--resume")
	mentions(t, u.run("runs", "export"), "NUMBER_OF_SETS "+strconv.Itoa(after.Patches))
}

func TestKilledAtRandomMomentsItLosesAndRepeatsNothing(t *testing.T) {
	testenv.Slow(t)
	if os.Geteuid() != 0 {
		testenv.Missing(t, "only root can reopen a terminal that a killed process had claimed")
	}
	u := newUser(t)
	kills, steps := 50, 7
	args := []string{
		"measure", "--meter", u.quickBench(), "--screen", "x11", "--patches", "grid:" + strconv.Itoa(steps), "--out",
		"out",
	}
	random := rand.New(rand.NewPCG(1, 0))
	var kept []store.Reading
	for kill := range kills {
		command := u.command(args...)
		testenv.Must(t, command.Start())
		if kill == 0 {
			u.awaitPatches(1)
			args = append(args, "--resume")
		}
		time.Sleep(time.Duration(random.Int64N(int64(1800 * time.Millisecond))))
		testenv.Must(t, command.Process.Kill())
		_ = command.Wait()
		now := u.lastRun()
		if now.State != store.Interrupted || len(now.Readings) < len(kept) ||
			!reflect.DeepEqual(now.Readings[:len(kept)], append([]store.Reading{}, kept...)) {
			t.Fatalf("after kill %d the run is %s (%s), with %d readings where it had %d",
				kill+1, now.State, now.Message, len(now.Readings), len(kept))
		}
		kept = now.Readings
	}
	u.run("measure", "--resume")
	fixture.WantReadings(t, u.path("out"), steps*steps*steps, fixture.Light(t, "lcd"))
	// Retakes come only after every patch has been read once.
	final := u.lastRun()
	seen := map[int]bool{}
	for _, r := range slices.DeleteFunc(final.Readings,
		func(r store.Reading) bool { return r.Role != store.RolePatch })[:len(final.Planned)] {
		seen[r.Patch] = true
	}
	if len(seen) != len(final.Planned) || final.ID != 1 || final.State != store.Done {
		t.Errorf("run %d is %s, and began with %d different patches of %d",
			final.ID, final.State, len(seen), len(final.Planned))
	}
}

func TestAFullDiskStopsTheRunWithTheStoreIntact(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	testenv.NeedNamespaces(t)
	const script = `mkdir disk && mount -t tmpfs -o size=1m none disk || exit
		"$0" measure --meter sim --screen sim --patches grid:5 --store disk/s.db --out out; echo "status $?"
		"$0" runs list --store disk/s.db
		mount -o remount,size=50m disk && "$0" measure --resume --store disk/s.db`
	self := u.command()
	command := exec.CommandContext(t.Context(), "unshare", "-rm", "sh", "-c", script, self.Path)
	command.Dir = self.Dir
	command.Env = self.Env
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	mentions(t, string(out), "disk is full", "status 1", "interrupted", "resuming run 1")
	fixture.WantReadings(t, u.path("out"), 125, fixture.Light(t, "lcd"))
}
