package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/internal/format/ccxx"
	"github.com/tristim/tristim/internal/test/testenv"
)

func spotreadResult(t *testing.T, said string) colour.XYZ {
	t.Helper()
	_, result, found := strings.Cut(said, "Result is XYZ:")
	if !found {
		t.Fatalf("spotread gave no result:\n%s", said)
	}
	result, _, _ = strings.Cut(result, ",")
	return testenv.Triples(t, result)[0]
}

// confined runs a program that sees only one port, until it says what is wanted:
// spotread's probes allow a busy machine only 0.1 s.
func (u *user) confined(port, wanted, program string, args ...string) (said string) {
	for attempt := 0; !strings.Contains(said, wanted) && attempt < 5; attempt++ {
		command := testenv.Confined(u.t, port, program, args...)
		command.Env = append(command.Env, asProgram+"=1")
		if program != "spotread" { // tristim must not let spotread apply this
			command.Env = append(command.Env, "ARGYLL_COLMTER_COR_MATRIX="+halvingMatrix(u.t))
		}
		stuck := time.AfterFunc(time.Minute, func() { _ = command.Process.Kill() })
		out, _ := command.CombinedOutput()
		stuck.Stop()
		said = string(out)
	}
	return said
}

func halvingMatrix(t testing.TB) string {
	var text strings.Builder
	half := ccxx.Correction{Instrument: "Klein K-10", Matrix: colour.Diagonal([3]float64{0.5, 0.5, 0.5})}
	testenv.Must(t, half.Write(&text))
	return testenv.WriteFile(t, "half.ccmx", text.String())
}

// spotted is what read --json prints.
type spotted struct {
	XYZ         colour.XYZ
	Uncorrected *colour.XYZ
	Meter       drivers.Identity
	Spectrum    *spectral.Spectrum
}

func TestSpotreadAcceptsTheSerialEmulators(t *testing.T) {
	t.Parallel()
	models := []struct{ name, family, known string }{
		{"klein", "klein", "'K-10A'"}, {"specbos1211", "jeti", "JETI_SB1211"}, {"specbos1201", "jeti", "SB05"},
		{"spectraval1501", "jeti", "JETI_SDCM3"}, {"spectraval1511", "jeti", "JETI_SDCM3"},
	}
	for _, model := range models[:testenv.Thorough(1, len(models))] {
		t.Run(model.name, func(t *testing.T) {
			u := newUser(t)
			port := testenv.Serve(t, u.command("simulate", model.name))
			said := u.confined(port, "Result is XYZ:", "spotread", "-c", "1", "-e", "-x", "-v", "-O")
			mentions(t, said, model.known)
			theirs := spotreadResult(t, said)
			ours := testenv.Triples(t, u.run("read", "--meter", model.family+":"+port))[0]
			t.Logf("spotread %v, tristim %v", theirs, ours)
			if !testenv.Near(theirs, ours, 0.002*ours[1]) {
				t.Error("the two differ by over 0.2%")
			}
		})
	}
}

func TestReadingThroughTheRealSpotread(t *testing.T) {
	t.Parallel()
	if testenv.Thorough(0, 1) == 0 {
		t.Skip("spotread takes seconds to start; set CI=true")
	}
	self, err := os.Executable()
	testenv.Must(t, err)
	for _, family := range []string{"klein", "jeti"} {
		t.Run(family, func(t *testing.T) {
			u := newUser(t)
			port := testenv.Serve(t, u.command("simulate", family))
			said := u.confined(port, `"xyz"`, self, "read", "--meter", "spotread", "--json", "--trace", u.path("trace"))
			var got, want spotted
			note, result, _ := strings.Cut(said, "\n")
			mentions(t, note, "ARGYLL_COLMTER_COR_MATRIX is ignored")
			if err := json.Unmarshal([]byte(result), &got); err != nil {
				t.Fatal(said)
			}
			u.decode(&want, "read", "--meter", family+":"+port)
			t.Log(got.Meter, got.XYZ, want.XYZ)
			if !testenv.Near(got.XYZ, want.XYZ, 0.3) || !strings.HasPrefix(want.Meter.Serial, got.Meter.Serial) ||
				got.Meter.Serial == "" {
				t.Errorf("want %v", want.Meter)
			}
			if (got.Spectrum != nil) != (family == "jeti") ||
				got.Spectrum != nil && !testenv.Near(got.Spectrum.Emitted(), want.XYZ, 0.3) {
				t.Errorf("the spectrum is %v", got.Spectrum)
			}
			mentions(t, u.run("replay", "trace"), "all as recorded")
		})
	}
}
