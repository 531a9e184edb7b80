package main

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/format/dataset"
	"github.com/tristim/tristim/internal/sim"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/internal/station"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure/store"
)

func (u *user) refused(status int, args string, phrases ...string) {
	u.t.Helper()
	got, _, complaint := u.try("", strings.Fields(args)...)
	if mentions(u.t, complaint, phrases...); got != status {
		u.t.Errorf("%s: status %d", args, got)
	}
}

func TestMakingAndUsingCorrections(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	var made station.Corrected
	u.decode(&made, "correction", "--reference", "sim:oled:cr300", "--meter", "sim:oled:i1d3", "--screen", "sim", "-o", "oled.ccmx", "-o", "oled.CCSS", "--name", `The "TV"`)
	if t.Logf("%.2f ΔE00 before and %.2f after", made.Before, made.After); made.Before < 2 || made.After > 0.2 {
		t.Fail()
	}
	mentions(t, u.run("inspect", "oled.ccmx"), `The "TV"`)
	var truth, plain spotted
	u.decode(&truth, "read", "--meter", "sim:oled:klein")
	u.decode(&plain, "read", "--meter", "sim:oled:i1d3")
	for _, file := range []string{"oled.ccmx", "oled.CCSS"} {
		var got spotted
		u.decode(&got, "read", "--meter", "sim:oled:i1d3", "--correction", file)
		if !testenv.Near(got.XYZ, truth.XYZ, 1) || testenv.Near(plain.XYZ, truth.XYZ, 5) || *got.Uncorrected != plain.XYZ || !strings.HasPrefix(got.Meter.Correction, file+" (") {
			t.Errorf("with %s: %v, where the light is %v and the meter said %v", file, got, truth.XYZ, plain.XYZ)
		}
	}

	summary := u.run("measure", "--meter", "sim:oled:i1d3-pro", "--correction", "oled.CCSS", "--screen", "sim", "--patches", "grid:3", "--out", "out") + u.run("runs", "show")
	mentions(t, summary+u.read("out/report.html"), "I1-A.SIMULATED", "oled.CCSS (")
	for _, r := range u.lastRun().Readings {
		if r.Uncorrected == nil || r.RGB == colour.Grey(1) && testenv.Near(*r.Uncorrected, r.XYZ, 5) {
			t.Fatalf("the reading %+v has lost what the meter said", r)
		}
	}

	_, _, warning := u.try("", "read", "--meter", "sim:oled:spyder2024", "--correction", "oled.ccmx")
	mentions(t, warning, "made for another kind of meter")
	for args, phrase := range map[string]string{
		"read --meter sim:oled:spyderx --correction oled.CCSS":                           "only an i1d3 can use",
		"read --meter sim:oled:spyderx --correction oled.ccmx --display-type white-led":  "give only one",
		"read --meter sim:oled:spyderx --display-type plasma":                            "use one of general, white-led",
		"read --meter sim --refresh 60":                                                  "cannot synchronise",
		"read --meter sim --refresh 6000":                                                "from 20 to 400 Hz",
		"read --meter sim --trace oled.ccmx":                                             "is not a trace",
		"read --meter jeti":                                                              "jeti:PORT",
		"correction --reference sim --screen sim -o a.ccss":                              "gives no spectra",
		"correction --reference sim:lcd:jeti --screen sim -o a.ccmx":                     "name it with --meter",
		"correction --reference sim:lcd:jeti --screen sim -o a.icc":                      "neither .ccmx nor .ccss",
		"correction --reference sim:lcd:jeti --meter klein:/none --screen sim -o a.ccmx": "two of a kind",
	} {
		u.refused(2, args, phrase)
	}
	u.refused(1, "read --meter sim --correction out/readings.ti3", "give a .ccmx or a .ccss")
}

func TestSpectraReachTheStoreAndTheReadings(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	u.run("measure", "--meter", "sim:oled:pr670", "--screen", "sim", "--patches", "grid:3", "--out", "out")
	for _, r := range u.lastRun().Readings {
		if (r.Spectrum == nil) != (r.XYZ.Y() == 0) { // black is below its range
			t.Fatalf("%v has the spectrum %v", r.XYZ, r.Spectrum)
		}
	}
	d, err := dataset.ReadReadings(u.path("out/readings.ti3"), dataset.Options{})
	testenv.Must(t, err)
	for _, row := range d.Rows {
		if want := row.XYZ.Scale(d.Luminance / 100); len(row.Spectrum.Values) != 201 || !testenv.Near(row.Spectrum.Emitted().Scale(d.Luminance/100/1000), want, 1) {
			t.Errorf("the spectrum of %v is of %v", want, row.Spectrum.Emitted())
		}
	}
}

func TestARunFindsTheRefreshRate(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	u.run("correction", "--reference", "sim:dlp:jeti", "--screen", "sim", "-o", "dlp.ccss")
	u.run("measure", "--meter", "sim:dlp:i1d3-pro", "--correction", "dlp.ccss", "--screen", "sim", "--patches", "grid:3", "--warmup", "30m", "--out", "out")
	mentions(t, u.run("runs", "show"), "synchronised to 118.5", "as measured")
	dlp, _ := sim.FindPanel("dlp")
	u.checkReadings("out", 27, func(rgb colour.RGB) colour.XYZ { return dlp.Emit(rgb, 0) })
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

func TestADarkCalibrationIsAskedForOnceAndKept(t *testing.T) {
	testenv.Slow(t)
	u := newUser(t)
	const meter = "sim:oled:spyderx"
	black := func() (colour.XYZ, string) {
		u.run("measure", "--meter", meter, "--screen", "sim", "--patches", "grid:2", "--out", "out")
		record := u.lastRun()
		var notes string
		for _, note := range record.Notes {
			notes += note.Text
		}
		return record.Readings[slices.IndexFunc(record.Readings, func(r store.Reading) bool { return r.Role == store.RoleBlack })].XYZ, notes
	}
	before, notes := black()
	mentions(t, notes, "has had no dark calibration", "tristim dark")
	mentions(t, u.atTerminal("read", "--meter", meter), "Close the meter's cap", "back on the display")
	if again := u.atTerminal("read", "--meter", meter); strings.Contains(again, "Enter") {
		t.Errorf("it asked again: %s", again)
	}
	after, notes := black()
	if mentions(t, notes, "dark calibration is"); before.Y() < 0.05 || !testenv.Near(after, colour.XYZ{}, 0.01) {
		t.Errorf("black was %v and is %v", before, after)
	}

	db, err := store.Open(t.Context(), u.path("tristim/tristim.db"))
	testenv.Must(t, err)
	defer db.Close()
	testenv.Must(t, state.New(db).AddDark(t.Context(), "Datacolor SpyderX 00000000 SIMULATED", state.Dark{Time: time.Now().Add(-50 * time.Hour), Offsets: []float64{2, 3, 1}}))
	_, _, remark := u.try("", "read", "--meter", meter)
	mentions(t, remark, "is 50h", "to renew it")
	mentions(t, u.run("dark", "--meter", meter), "calibrated")
	mentions(t, u.run("dark", "--meter", "sim:oled:i1d3"), "needs no calibration")
}

func TestTheSelfTestLeavesATrace(t *testing.T) {
	u := newUser(t)
	mentions(t, u.atTerminal("selftest", "--meter", "sim:dlp:i1d3"), "Rest the meter on a white", "Cover the lens", "pulses at 118.5", "replays")
	traces, _ := filepath.Glob(u.path("*.trace"))
	mentions(t, u.run("replay", traces[0]), "X-Rite i1Display3", "all as recorded")

	// One that does not answer is the likeliest to be reported.
	silent := testenv.Terminal(t, func(line io.ReadWriter) { _, _ = io.Copy(io.Discard, line) })
	status, out, complaint := u.try("", "selftest", "--meter", "klein:"+silent, "--trace", "silent.trace")
	if mentions(t, out+complaint+u.read("silent.trace"), "FAILED", "report it with silent.trace", `> "P0\r"`, "<! timeout"); status != 1 {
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
	if mentions(t, u.run("devices"), "meter", "camera", "screen"); heard.Load() > 0 {
		t.Error("a port was written to")
	}

	// Each family must put up with the greetings of those before it, which take time.
	models := [][2]string{{"klein", "klein"}, {"cr100", "cr"}, {"spectraval1511", "jeti"}, {"pr670", "pr655"}}[:testenv.Thorough(2, 4)]
	args, want := []string{"devices", "--probe", u.path("missing")}, []string{"there is no port"}
	for _, model := range models {
		port := testenv.Serve(t, u.command("simulate", model[0]))
		args, want = append(args, port), append(want, model[1]+":"+port)
	}
	if os.Getenv("CI") == "true" {
		args, want = append(args, stranger), append(want, "no meter answers")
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
