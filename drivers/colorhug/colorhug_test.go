package colorhug

import (
	"context"
	"errors"
	"io"
	"math"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/transcript"
	"github.com/tristim/tristim/internal/test/testenv"
)

// These vectors were computed from the firmware's source, and checked against ArgyllCMS 3.2.0.

func step(request, reply string) transcript.Step {
	return transcript.Step{Request: transcript.Padded(request, 0), Reply: transcript.Padded(reply, 0xff)}
}

var (
	firmware = step("07", "00 07 02 00 00 00 07 00")
	serial   = step("0b", "00 0b d2 04 00 00")
	ledsOff  = step("0e 00 00 00 00", "00 0e")
	factory  = step("23 00 00", "00 23 74 42 53 00 bb ca 63 00 d5 0c 62 00")
)

func TestFixedPointVectors(t *testing.T) {
	for spelt, value := range map[string]float64{
		"00 00 00 00": 0,
		"00 80 00 00": 0.5,
		"00 00 01 00": 1,
		"00 00 ff ff": -1,
		"66 66 01 00": 1.4,
		"9a 99 fe ff": -1.4,
		"3f 24 03 00": 3.1415927,
		"c1 db fc ff": -3.1415927,
		"00 40 64 00": 100.25,
		"00 00 01 80": -32767,
	} {
		data := transcript.Hex(spelt)
		if got, back := decodeFixed([]byte(data)), appendFixed(nil, value); math.Abs(got-value) >= 1.0/65536 ||
			string(back) != data {
			t.Errorf("%s is %v, and %v is % x", spelt, got, value, back)
		}
	}
}

func open(t *testing.T, displayType int, steps ...transcript.Step) drivers.Meter {
	t.Helper()
	meter, err := New(t.Context(),
		transcript.Play(t, append([]transcript.Step{firmware, firmware, serial, ledsOff}, steps...)...), displayType)
	testenv.Must(t, err)
	return meter
}

func wantXYZ(t *testing.T, meter drivers.Meter, want colour.XYZ) {
	t.Helper()
	if got, err := meter.Read(t.Context()); err != nil || !testenv.Near(got.XYZ, want, 1e-5) {
		t.Errorf("got %v, %v, want %v", got.XYZ, err, want)
	}
}

var factoryXYZ = colour.XYZ{83.25958, 99.79192, 98.05013}

func TestMeasurementVectors(t *testing.T) {
	meter := open(t, 0, factory, step("23 00 00", "12 0b"), firmware, factory)
	wantXYZ(t, meter, factoryXYZ)
	wantXYZ(t, meter, factoryXYZ) // though its first request was dropped
	if got := meter.Identity().String(); got != "Hughski ColorHug2 1234" {
		t.Error(got)
	}
	wantXYZ(t, open(t, 1, step("23 40 00", "00 23 82 ec 54 00 bb ca 63 00 c7 1a 60 00")),
		colour.XYZ{84.92386, 99.79192, 96.10460})
}

func TestEarlyFirmwareIsSwitchedOnAndSendsNoPadding(t *testing.T) {
	bare := func(request, reply string) transcript.Step {
		return transcript.Step{Request: transcript.Padded(request, 0), Reply: transcript.Hex(reply)}
	}
	early := bare("07", "00 07 01 00 01 00 08 00")
	meter, err := New(t.Context(),
		transcript.Play(t, early, early, bare("0b", "00 0b 07 00 00 00"), bare("0e", "00 0e"), bare("04 03", "00 04"),
			bare("06 ff ff", "00 06"),
			bare("23", "00 23 74 42 53 00 bb ca 63 00 d5 0c 62 00")), 0)
	testenv.Must(t, err)
	wantXYZ(t, meter, factoryXYZ)
}

func TestEachErrorHasItsKind(t *testing.T) {
	for reply, kind := range map[string]error{
		"04 23":             drivers.ErrTooDark,
		"0d 23":             drivers.ErrTooBright,
		"0f 23":             drivers.ErrTooBright,
		"00 23 29 9c 3f 81": drivers.ErrTooBright, // 181.9 squared wraps
		"0b 23":             drivers.ErrNeedsPerson,
		"0c 23":             drivers.ErrNeedsPerson,
		"11 00":             drivers.ErrNeedsPerson,
		"19 23":             drivers.ErrNeedsPerson,
		"0a 23":             drivers.ErrGarbled,
		"00 22":             drivers.ErrGarbled,
	} {
		if _, err := open(t, 0, step("23", reply)).Read(t.Context()); !errors.Is(err, kind) {
			t.Errorf("%s: got %v, want %v", reply, err, kind)
		}
	}
}

func TestTheEmulatorGivesTheVectors(t *testing.T) {
	transcript.Check(t, func(line io.ReadWriter) error {
		return Emulate(t.Context(), line,
			func(context.Context, time.Duration) (colour.XYZ, error) { return colour.XYZ{}, nil }, ColorHug2)
	}, firmware, serial, ledsOff, step("04 03", "01 04"), step("23 47 00", "0a 23"),
		step("23 00 00", "00 23 00000000 00000000 00000000"))
}
