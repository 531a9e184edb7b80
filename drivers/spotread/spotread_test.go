package spotread

import (
	"errors"
	"slices"
	"testing"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/transcript"
	"github.com/tristim/tristim/internal/test/testenv"
)

// The words are those of spotread 2.3.1. The program itself is run in cmd/tristim.
const (
	atReady = "\nPlace instrument on spot to be measured,\n" +
		"Hit ESC or Q to exit, instrument switch or any other key to take a reading: "
	atRetry = "\nHit Esc or Q to give up, any other key to retry:"
	result  = "Spectrum from 380.000 to 780.000 nm in 3 steps\n1, 2.5, 1e-05\n" +
		"Peak value 2.500000 at (aprox.) 580.0 nm\n\n" +
		" Result is XYZ: 95.047000 100.000000 108.880000, Yxy: 100.000000 0.312730 0.329026\n"
)

func space(reply string) transcript.Step { return transcript.Step{Request: " \n", Reply: reply} }

func start(t *testing.T, banner string, steps ...transcript.Step) (drivers.Meter, error) {
	program := transcript.Play(t, append([]transcript.Step{{Request: "start", Reply: banner}}, steps...)...)
	testenv.Must(t, program.Write(t.Context(), []byte("start")))
	return New(t.Context(), program)
}

func TestCalibratingReadingAndQuitting(t *testing.T) {
	meter, err := start(t,
		"Instrument Type:   X-Rite i1 Pro 2\nSerial Number:     1042\n\n"+
			"Spot read needs a calibration before continuing\n\n"+
			"Place the instrument on its reflective white reference S/N 1042,\n and then hit any key to continue,\n"+
			" or hit Esc or Q to abort: ",
		space("\nCalibration complete\n"+atReady), space(result+atReady),
		transcript.Step{
			Request: "q\n",
			Reply:   "Spot read stopped at user request!" + atRetry,
		}, transcript.Step{Request: "q\n"})
	testenv.Must(t, err)
	const instruction = "Place the instrument on its reflective white reference S/N 1042"
	guided := meter.(drivers.GuidedCalibrator)
	if _, err = meter.Read(t.Context()); !errors.Is(err, drivers.ErrNeedsPerson) ||
		guided.Instruction() != instruction {
		t.Errorf("got %v, and %q", err, guided.Instruction())
	}
	testenv.Must(t, guided.Proceed(t.Context()))
	got, err := meter.Read(t.Context())
	testenv.Must(t, errors.Join(err, meter.Close()))
	if got.XYZ != (colour.XYZ{95.047, 100, 108.88}) ||
		!slices.Equal(got.Spectrum.Values[:2], []float64{0.001, 0.0025}) || got.Spectrum.Last != 780 ||
		meter.Identity().String() != "X-Rite i1 Pro 2 (spotread) 1042" {
		t.Errorf("got %v and %v from %v", got.XYZ, got.Spectrum, meter.Identity())
	}
}

func TestEachFailureHasItsKind(t *testing.T) {
	for said, kind := range map[string]error{
		"Spot read failed due to misread (Over High Range)" +
			atRetry: drivers.ErrTooBright,
		"Spot read failed due to misread (Underexposure)" +
			atRetry: drivers.ErrTooDark,
		// a Klein is changing range
		"Spot read failed due to misread (Bottom under range)" + atRetry: drivers.ErrGarbled,
		"Spot read failed due to communication problem." +
			atRetry: drivers.ErrTimeout,
		"Spot read failed due to the sensor being in the wrong position\n(Ambient filter should be removed)" +
			atReady: drivers.ErrNeedsPerson,
		"Spot read failed because instruments needs calibration.\nPlace cap on,\n" +
			" or hit Esc or Q to abort:": drivers.ErrNeedsPerson,
		"Spectrum from 380.000 to 780.000 nm in 4 steps\n1, 2, 3\n Result is XYZ: 1 1 1, " +
			atReady: drivers.ErrGarbled,
	} {
		meter, err := start(t, atReady, space(said))
		testenv.Must(t, err)
		if _, err := meter.Read(t.Context()); !errors.Is(err, kind) {
			t.Errorf("%q: got %v, want %v", said, err, kind)
		}
	}
	if _, err := start(t, "Need spectral information for custom illuminant or observer\n"); !errors.Is(err,
		ErrNoSpectra) {
		t.Error(err)
	}
}

func TestTheCauseIsQuotedAndNotAHarmlessFailure(t *testing.T) {
	m := meter{said: "Setting no-initial calibrate failed with 'Unsupported function' (No device error)\n" +
		"Disable initial-calibrate not supported\nGot fatal error 'Hardware Failure' (Calibration data)\n"}
	if got := m.complaint(); got != `, saying "Got fatal error 'Hardware Failure' (Calibration data)"` {
		t.Error(got)
	}
}
