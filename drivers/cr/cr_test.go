package cr

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/transcript"
	"github.com/tristim/tristim/internal/test/testenv"
)

// The replies are the manual's examples.

func step(request, reply string) transcript.Step {
	return transcript.Step{Request: request + "\r", Reply: reply + "\r\n"}
}

var (
	model    = step("RC Model", "OK:0:RC Model:CR-250")
	speed    = step("SM Speed 1", "OK:0:SM Speed:No errors")
	measured = step("M", "OK:0:M:No errors")
	colours  = step("RM XYZ", "OK:0:RM XYZ:1.737e+00,1.685e+00,1.830e+00")
	values   = "\r\n2.119e-24" + strings.Repeat("\r\n1.913e-24", 200)
)

func open(t *testing.T, greeting []transcript.Step, steps ...transcript.Step) drivers.Meter {
	t.Helper()
	meter, err := New(t.Context(), transcript.Play(t, slices.Concat(greeting, []transcript.Step{
		step("RC ID", "OK:0:RC ID:A00000"), step("SM ExposureMode 0", "OK:0:ExposureMode:No errors"),
		step("SM ExposureX 1", "OK:0:SM ExposureX:No errors"),
		step("SM UserCalibMode 0", "OK:0:SM UserCalibMode:No errors"),
		step("SM CMF 0", "ER:-500:Invalid command:CMF"), speed,
		step("RS Filter", "OK:0:RS Filter:ND-100-1,None,None"),
	}, steps)...))
	testenv.Must(t, err)
	return meter
}

func TestTheManualsExamples(t *testing.T) {
	echoing := []transcript.Step{step("RC Model", ">RC Model\r\nOK:0:RC Model:CR-250"), step("E", ">E")}
	for heading, greeting := range map[string][]transcript.Step{
		"380.0,780.0,2.0,201": {model},
		"380.0,0.0,0.0,201":   echoing,
	} {
		spectrum := step("RM Spectrum", "OK:0:RM Spectrum:"+heading+values)
		meter := open(t, greeting, step("M", "OK:101:M:Source is steady"), colours, colours, spectrum, spectrum)
		got, err := meter.Read(t.Context())
		testenv.Must(t, err)
		remarks := meter.(drivers.Remarker).Remarks()
		if s := got.Spectrum; got.XYZ != (colour.XYZ{1.737, 1.685, 1.83}) || s.Values[0] != 2.119e-24 ||
			s.Wavelength(1) != 382 || s.Last != 780 ||
			meter.Identity().String() != "Colorimetry Research CR-250 A00000" || len(remarks) != 1 ||
			!strings.Contains(remarks[0], "ND-100-1") {
			t.Errorf("got %v and %v from %v, which remarks %q", got.XYZ, s, meter.Identity(), remarks)
		}
	}
}

func TestEachCodeHasItsKind(t *testing.T) {
	for reply, kind := range map[string]error{
		"ER:-305:M:Light intensity too low or unmeasurable": drivers.ErrTooDark,
		"ER:-306:M:x": drivers.ErrTooBright,
		"ER:-303:M:x": drivers.ErrGarbled,
		"ER:-331:M:x": drivers.ErrNeedsPerson,
		"ER:305:M:x":  drivers.ErrGarbled,
		"OK:-305:M:x": drivers.ErrGarbled,
	} {
		if _, err := open(t, []transcript.Step{model}, step("M", reply)).Read(t.Context()); !errors.Is(err, kind) {
			t.Errorf("%q: got %v, want %v", reply, err, kind)
		}
	}
}

func TestTheEmulatorsRepliesHaveTheLengthsOfARealOnes(t *testing.T) {
	flat := spectral.Spectrum{First: 380, Last: 780, Values: []float64{0.001, 0.001}}
	spectrum := step("RM Spectrum", "OK:0:RM Spectrum:380.0,780.0,2.0,201"+strings.Repeat("\r\n1.000e-03", 201))
	if got := [4]int{
		len(model.Reply), len(speed.Reply), len(measured.Reply), len(spectrum.Reply),
	}; got != [4]int{22, 25, 18, 2249} {
		t.Errorf("got %v", got)
	}
	transcript.Check(t, func(line io.ReadWriter) error {
		return Emulate(t.Context(), line,
			func(context.Context, time.Duration) (spectral.Spectrum, error) { return flat, nil }, CR250)
	}, model, speed, measured, spectrum, step("SM Accessory1", "ER:-500:Invalid command:Accessory1"))
}
