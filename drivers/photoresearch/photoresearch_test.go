package photoresearch

import (
	"context"
	"errors"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/transcript"
	"github.com/tristim/tristim/internal/test/testenv"
)

// The replies are the manual's examples, with the spectrum cut to three lines.

func step(request, reply string) transcript.Step {
	return transcript.Step{Request: request + "\r", Reply: reply + "\r\n"}
}

var (
	quit     = transcript.Step{Request: "Q"}
	greeting = transcript.Step{Request: "PHOTO", Reply: " REMOTE MODE"}
	model    = step("D111", "00000,PR-655")
	setUp    = []transcript.Step{
		step("SU1", "00000"), step("SO2", "0000"), step("SE0", "00000"), step("SN1", "00000"), step("SS0", "00000"),
	}
	colours = step("D2", "00000,0,6.136e+01,1.865e+01,2.681e+01")
)

const spectrum = "00000,0,0.000e+000,1.827e-01,5.147e+01\r\n380, 1.000e-007\r\n382,9.910e-07\r\n384,5.356e-06"

func open(t *testing.T, steps ...transcript.Step) drivers.Meter {
	t.Helper()
	opening := []transcript.Step{
		quit, greeting, model, step("D110", "00000,67000000"), step("D120", "00000,3,0.00,380,384,2,256,7,247"),
	}
	meter, err := New(t.Context(), transcript.Play(t, slices.Concat(opening, setUp, steps)...))
	testenv.Must(t, err)
	return meter
}

func TestTheManualsExamples(t *testing.T) {
	meter := open(t, step("SK120.00", "00000"), step("SS3", "00000"), step("M5", spectrum),
		step("D5", "D5\r\n"+spectrum), colours, colours, quit)
	testenv.Must(t, meter.(drivers.Synchroniser).Synchronise(t.Context(), 120))
	got, err := meter.Read(t.Context())
	testenv.Must(t, errors.Join(err, meter.Close()))
	if got.XYZ != (colour.XYZ{61.36, 18.65, 26.81}) ||
		!slices.Equal(got.Spectrum.Values, []float64{1e-7, 9.91e-7, 5.356e-6}) || got.Spectrum.Last != 384 ||
		meter.Identity().String() != "Photo Research PR-655 67000000" {
		t.Errorf("got %v and %v from %v", got.XYZ, got.Spectrum, meter.Identity())
	}
}

func TestEachStatusHasItsKind(t *testing.T) {
	for reply, kind := range map[string]error{
		"-0008":                              drivers.ErrTooDark,
		"-8,0":                               drivers.ErrTooDark,
		"-0002":                              drivers.ErrTooBright,
		"-0001":                              drivers.ErrGarbled,
		"-1000":                              drivers.ErrGarbled,
		"00000,0\r\n380,1\r\n384,1\r\n386,1": drivers.ErrGarbled,
		"00000,0\r\n380,1\r\n382,1":          drivers.ErrTimeout,
	} {
		if _, err := open(t, step("M5", reply)).Read(t.Context()); !errors.Is(err, kind) {
			t.Errorf("%q: got %v, want %v", reply, err, kind)
		}
	}
}

// As in the manual, English mode has Y in footlamberts, but X and Z in cd/m².
func TestTheEmulatorStartsInEnglishUnits(t *testing.T) {
	flat := spectral.Spectrum{First: 380, Last: 780, Values: []float64{1, 1}}
	level := 63.9 / flat.Emitted().Y()
	flat.Values = []float64{level, level}
	transcript.Check(t, func(line io.ReadWriter) error {
		return Emulate(t.Context(), line,
			func(context.Context, time.Duration) (spectral.Spectrum, error) { return flat, nil }, PR655)
	}, transcript.Step{Request: "D111\r"}, greeting, transcript.Step{Request: "PHOTO"}, model,
		step("D120", "00000,101,0.00,380,780,4,256,7,247"),
		step("M2", "00000,0,6.390e+01,1.865e+01,6.389e+01"), setUp[0],
		step("D2", "00000,0,6.390e+01,6.390e+01,6.389e+01"), step("X", "-1000"))
}
