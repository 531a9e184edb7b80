package spyderx

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/transcript"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/test/testenv"
)

// The SpyderX's requests are real, as PsyCalibrator replays them. No real reply is known.

func step(request, reply string) transcript.Step {
	return transcript.Step{Request: transcript.Hex(request), Reply: transcript.Hex(reply)}
}

func zeros(n int) string { return strings.Repeat("00", n) }

var (
	reset       = transcript.Step{Request: "control 41 02 0002 0000"}
	version     = step("d9 42 33 00 00", "42 33 00 00 17 34 2e 39 31"+zeros(19))
	identity    = step("c2 5c 37 00 00", "5c 37 00 00 25 34 2e 39 31 30 30 30 30 30 30 30 30"+zeros(25))
	calibration = step(
		"cb 05 73 00 01 00",
		"05 73 00 00 2a 00 03 02 ca cd cc 4c 3c 6f 12 83 3a 6f 12 03 ba 6f 12 03 3a a6 9b 44 3c 6f 12 83 39 6f 12 83 "+
			"b9 6f 12 03 3a 0a d7 a3 3c 00 63")
	settings = step("c3 29 27 00 01 03", "29 27 00 00 0a 03 e1 a1 a1 00 0a 0a 0a 00 44")
	capped   = step("d2 3f b9 00 07 02 ca 03 e1 a1 a1 00", "3f b9 00 00 08 00 0c 00 0d 00 0b 00 05")
	lit      = step("d2 fb da 00 07 02 ca 03 e1 a1 a1 00", "fb da 00 00 08 1b 64 1f 4d 13 93 00 28")
)

// play gives the steps the driver's own tags, which count up from 1.
func play(t *testing.T, steps ...transcript.Step) link.USB {
	var tag uint16
	for i, s := range steps {
		if s != reset {
			tag++
			text := string(be.AppendUint16(nil, tag))
			steps[i] = transcript.Step{Request: s.Request[:1] + text + s.Request[3:], Reply: text + s.Reply[2:]}
		}
	}
	return transcript.Play(t, steps...)
}

func wantXYZ(t *testing.T, meter drivers.Meter, want colour.XYZ) {
	t.Helper()
	if got, err := meter.Read(t.Context()); err != nil || !testenv.Near(got.XYZ, want, 1e-4) {
		t.Errorf("got %v, %v, want %v", got.XYZ, err, want)
	}
}

func TestSpyderXVectors(t *testing.T) {
	meter, err := New(t.Context(), play(t, reset, version, identity, calibration, settings,
		settings, reset, lit, settings, reset, lit, settings, reset, lit,
		settings, reset, capped, settings, reset, capped, settings, reset, capped, settings, reset, lit,
		step("c3 29 27 00 01 03", "29 27 00 00 0a 03 e1 a1 a1 00 0b 0a 0a 00 45"), reset, lit), X, 0)
	testenv.Must(t, err)
	_, err = meter.(drivers.DarkCalibrator).CalibrateDark(t.Context())
	testenv.WantError(t, err, "saw light", "close the cap")
	offsets, err := meter.(drivers.DarkCalibrator).CalibrateDark(t.Context())
	if err != nil || !testenv.Near([3]float64(offsets), [3]float64{2, 3, 1}, 1e-9) ||
		meter.Identity().String() != "Datacolor SpyderX 00000000" {
		t.Errorf("got %v, %v from %v", offsets, err, meter.Identity())
	}
	wantXYZ(t, meter, colour.XYZ{93, 100.75, 102.25})
	wantXYZ(t, meter, colour.XYZ{92.9875, 100.7495, 102.25025}) // red's black has risen by a count
	testenv.WantError(t, meter.(drivers.DarkCalibrator).SetDark(make([]float64, 6)), "another model")
}

func TestEveryDamagedByteOfACalibrationIsNoticed(t *testing.T) {
	for at := 2; at < len(calibration.Reply); at++ {
		damaged := []byte(calibration.Reply)
		damaged[at] ^= 0x10
		_, err := New(t.Context(), play(t, reset, version, identity, transcript.Step{
			Request: calibration.Request,
			Reply:   string(damaged),
		}), X, 0)
		if !errors.Is(err, drivers.ErrGarbled) {
			t.Errorf("byte %d: %v", at, err)
		}
	}
}

func TestSpyderX2Vector(t *testing.T) {
	// X has the weights 0.004, 0.003, 0.002 and 0.001, the scale 1.5 and the offset 0.25.
	weights := "6f12833a" + zeros(8) + zeros(24)
	for _, weight := range []string{"6f12033b", "a69b443b", "6f12833b"} {
		weights = weight + zeros(8) + weights
	}
	const exposure = "02 ca 03 00 01 02 03 04 05 11 12 13 14 15 16"
	meter, err := New(t.Context(), play(t, reset, identity,
		step("f6 0000 0001 04", "0000 00 006c 04 03 02ca 000102030405"+weights+"0000c03f 0000803e"+zeros(17)+"9b"),
		step("f7 0000 0001 03", "0000 00 0016"+exposure+"0a 0a 0a 0a 0a 0a 8f"),
		step("f7 0000 0001 03", "0000 00 0016"+exposure+"0a 0a 0a 0a 0a 0a 8f"),
		reset, step("f2 0000 000f"+exposure, "0000 00 000c 03f2 07da 0bc2 0faa 1392 177a")), X2, 4)
	testenv.Must(t, err)
	wantXYZ(t, meter, colour.XYZ{30.25, 0, 0})
}

var computed = step("fa 12 34 00 01 00", "12 34 00 00 0d 00 00 00 be 42 00 00 c8 42 00 00 d8 42")

func TestSpyder2024Vector(t *testing.T) {
	marked := step("c2 0000 0000", "0000 00 0025 342e3931 3132333435363738"+zeros(5)+"090801 0041"+zeros(13)+"07 00")
	meter, err := New(t.Context(), play(t, reset, marked, reset, computed), X2, 0) // the mark outranks the USB ID
	testenv.Must(t, err)
	wantXYZ(t, meter, colour.XYZ{95, 100, 108})
	if _, needs := meter.(drivers.DarkCalibrator); needs ||
		meter.Identity().String() != "Datacolor Spyder 2024 12345678" {
		t.Errorf("got %v", meter.Identity())
	}
	_, err = New(t.Context(), play(t, reset, version, identity), X, 4)
	testenv.WantError(t, err, "no calibration for that display type")
}

func TestTheEmulatorGivesTheVectors(t *testing.T) {
	emulator := func(model Model, light colour.XYZ) func(io.ReadWriter) error {
		return func(line io.ReadWriter) error {
			return Emulate(t.Context(), line,
				func(context.Context, time.Duration) (colour.XYZ, error) { return light, nil }, model)
		}
	}
	dark := capped
	dark.Reply = dark.Reply[:len(dark.Reply)-1] + "\x0c" // but for the infrared, which nothing reads
	transcript.Check(t, emulator(X, colour.XYZ{}), version, identity, settings, dark,
		step("c3 00 07 00 01 04", "00 07 01 00 00"))
	transcript.Check(t, emulator(Y2024, colour.XYZ{95, 100, 108}), computed)
}
