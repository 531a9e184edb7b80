package i1d3

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/emulate"
	"github.com/tristim/tristim/drivers/internal/transcript"
	"github.com/tristim/tristim/drivers/internal/wire"
	"github.com/tristim/tristim/drivers/link"
	"github.com/tristim/tristim/internal/test/testenv"
)

// No capture of a real unit is known. These vectors were computed, and checked against ArgyllCMS 3.2.0.

func step(request, reply string) transcript.Step {
	return transcript.Step{Request: transcript.Padded(request, 0), Reply: transcript.Padded(reply, 0)}
}

func TestHandshakeVectors(t *testing.T) {
	empty := report(0x00, 0x99)
	full := report(0x00, 0x99, 0x5a, 0xc3)
	copy(full[35:], transcript.Hex("01 23 45 67 89 ab cd ef"))
	for i, want := range []string{
		"5d 94 67 35 00 6e 6d a8 dd fb ba 97 9c 4d a4 fa", "42 5d be 76 10 35 88 dc 94 0e 34 11 46 68 09 86",
		"f1 3c e0 60 17 d8 f6 3e 2e e4 96 08 c3 c3 c4 8d",
		"7b fd 03 7a fd 22 94 5e de fd af 1b d0 03 de 38", "8c fc 04 36 fc 55 2f f2 ab fc 3c 99 26 04 ab 74",
		"1f fc 04 44 fc 3a 09 d0 c6 fc 9a a0 a3 04 c6 6f",
	} {
		if got := retailKeys[i%3].answer([][]byte{full, empty}[i/3]); string(got) != transcript.Hex(want) {
			t.Errorf("got % x, want %s", got, want)
		}
	}
	const before = "9a 000000 00000000 00000000 00000000 00000000 00000000"
	m := &meter{line: wire.Line{Stream: transcript.Play(t,
		step("00 20", "00 00 00 01"),
		step("99", "00 99"), step(before+"7b fd 03 7a fd 22 94 5e de fd af 1b d0 03 de 38", "00 9a 00"),
		step("99", "00 99"), step(before+"8c fc 04 36 fc 55 2f f2 ab fc 3c 99 26 04 ab 74", "00 9a 77"),
		step("00 20", "00 00 00 00"))}}
	testenv.Must(t, m.unlock(t.Context()))
}

var (
	revisionA = []transcript.Step{
		step("01 00 9f 24 00", "00 01 e8 03 00 00 30 00 00 00 03 00 00 00"),
		step("02 02 00 02 00 02 00 04", "00 02 00 00 00 00 00 00 00 00 97 0f 16 00"),
		step("02 02 00 76 01 18 00 06", "00 02 00 00 00 00 3d af 1b 01 16 bb 08 01"),
	}
	revisionB = []transcript.Step{
		step("04 00 9f 24 00 00 07 e8 03",
			"00 04 d1 07 00 00 61 00 00 00 07 00 00 00 80 77 92 00 85 a2 91 00 8b 5d 84 00"),
		step("04 00 a2 4a 04 00 07 e8 03",
			"00 04 68 ea 00 00 51 0b 00 00 c8 00 00 00 40 84 2a 11 50 51 29 11 7b 1e 26 11"),
	}
	lensClear = step("94", "00 00")
)

// inHertz is a driver whose readings are the frequencies themselves.
func inHertz(t *testing.T, combined bool, steps ...transcript.Step) *meter {
	stream := transcript.Play(t, append([]transcript.Step{lensClear}, steps...)...)
	return &meter{
		line:        wire.Line{Stream: stream},
		combined:    combined,
		calibration: calibration{matrix: colour.Diagonal([3]float64{1, 1, 1})},
	}
}

func TestMeasurementVectors(t *testing.T) {
	wantHertz := func(m *meter, want [3]float64) {
		t.Helper()
		if got, err := m.Read(t.Context()); err != nil || !testenv.Near(got.XYZ, want, 5e-5) {
			t.Errorf("got %v, %v, want %v", got.XYZ, err, want)
		}
	}
	wantHertz(inHertz(t, false, revisionA...), [3]float64{2501.25, 120.7, 8.3})
	wantHertz(inHertz(t, true, revisionB...), [3]float64{2500.3, 120.7, 8.3})

	m := inHertz(t, true, revisionB...)
	m.dark = [3]float64{0.1, 0.2, 9}
	wantHertz(m, [3]float64{2500.2, 120.5, 0})

	// Revision B fails a request if any channel stays dark; 10 s of counting follow.
	wantHertz(inHertz(t, true, step("04 00 9f 24 00 00 07 e8 03", "83 04"), step("04 00 a2 4a 04 00 07 e8 03", "83 04"),
		step("01 00 0e 27 07", "00 01 13 00 00 00 00 00 00 00 00 00 00 00")), [3]float64{0.975, 0, 0})
}

func TestTheEmulatorGivesTheVectors(t *testing.T) {
	for model, steps := range map[Model][]transcript.Step{
		DisplayPro: append(revisionA, step("10", "80 10"), step("00 11", "00 00 00 01 00")),
		// These are as firmware v2.28 answers. In 0.2 s come 1,000, 48 and 3 edges, and then one more of each.
		DisplayProPlus: {
			step("04 00 9f 24 00 00 07 e8 03",
				"00 04 d2 07 00 00 62 00 00 00 08 00 00 00 40 8a 92 00 e1 26 93 00 22 6d 9a 00"),
			step("04 00 00 00 00 00 07 e8 03", "82 04"), step("9a", "00 9a fa"),
			step("10", "00 2b 02"), step("00 31", "00 00 31 1c 02"), step("00 01", "00 00 00 08"), lensClear,
		},
	} {
		e := newEmulator(func(context.Context, time.Duration) (spectral.Spectrum, error) {
			return spectral.Spectrum{First: firstNM, Last: lastNM, Values: []float64{1, 1}}, nil
		}, model)
		for c, hz := range [3]float64{2500.3, 120.7, 8.3} {
			e.sensitivity[c].Values = append([]float64{hz}, make([]float64, curveLength-1)...)
		}
		e.locked = false
		transcript.Check(t, func(line io.ReadWriter) error { return emulate.Packets(line, e.serve(t.Context())) },
			steps...)
	}
}

func TestChecksumVectors(t *testing.T) {
	blank := bytes.Repeat([]byte{0xff}, externalSize)
	image := newEmulator(nil, DisplayPro).external
	image[0x1790] = 0x11
	got := [4]uint16{
		checksum(blank, longSumEnd), checksum(blank, shortSumEnd), checksum(image, longSumEnd),
		checksum(image, shortSumEnd),
	}
	if got != [4]uint16{0x7e6a, 0x7276, 0x48bd, 0x48ac} {
		t.Errorf("got %04x", got)
	}
}

// connect lets a test alter the unit, and each reply, which it may drop.
func connect(t *testing.T, e *emulator, alter func(request, reply []byte) []byte) (*meter, error) {
	stream, device := link.Pipe()
	t.Cleanup(func() { _ = stream.Close() })
	answer := e.serve(t.Context())
	go func() {
		_ = emulate.Packets(device, func(request []byte) ([]byte, error) {
			reply, err := answer(request)
			if alter != nil {
				reply = alter(request, reply)
			}
			return reply, err
		})
	}()
	found, err := New(t.Context(), stream)
	m, _ := found.(*meter)
	return m, err
}

func TestMatrixVectors(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m, err := connect(t, newEmulator(nil, DisplayPro), nil)
		testenv.Must(t, err)
		spectra := make([]spectral.Spectrum, 4)
		for k := range spectra {
			spectra[k] = spectral.Spectrum{First: 380, Last: 730, Values: make([]float64, 71)}
		}
		for i := range 71 {
			spectra[3].Values[i] = 0.05
			for k, g := range [3][3]float64{{2, 615, 15}, {1.5, 540, 25}, {4, 450, 10}} {
				spectra[k].Values[i] = g[0] * math.Exp(-math.Pow(float64(380+5*i)-g[1], 2)/(2*g[2]*g[2]))
				spectra[3].Values[i] += spectra[k].Values[i]
			}
		}
		correction, err := m.CorrectionFor(spectra)
		testenv.Must(t, err)
		// The vectors have the CIE's table at 1 nm, and tristim has it at 5 nm.
		for got, want := range map[colour.Matrix]colour.Matrix{
			m.matrix: {
				{0.0243528, -0.0011851, 0.0157935},
				{0.0105193, 0.0169407, -0.0003664},
				{-0.0007063, 0.0014951, 0.0856501},
			},
			correction.Mul(m.matrix): {
				{0.0247674, -0.0012410, 0.0159043},
				{0.0096864, 0.0174697, 0.0001900},
				{-0.0001668, 0.0010395, 0.0842820},
			},
		} {
			for row := range got {
				if !testenv.Near(got[row], want[row], 1e-5) {
					t.Errorf("row %d is %.7f, want %.7f", row, got[row], want[row])
				}
			}
		}
		for _, few := range [][]spectral.Spectrum{spectra[:2], {spectra[0], spectra[1], spectra[0]}} {
			_, err = m.CorrectionFor(few)
			testenv.WantError(t, err, "three or more different colours")
		}
	})
}

func TestCubicsFollowACurveThatLinesCut(t *testing.T) {
	parabola := spectral.Spectrum{First: 400, Last: 440, Values: []float64{0, 1, 4, 9, 16}}
	if at := interpolated(parabola); math.Abs(at(415)-2.25)+math.Abs(at(438)-14.44)+math.Abs(at(500)-16) > 1e-9 {
		t.Errorf("got %v, %v and %v", at(415), at(438), at(500))
	}
}

func TestUnitsThatDiffer(t *testing.T) {
	answering := func(op byte, with []byte) func(request, reply []byte) []byte {
		return func(request, reply []byte) []byte {
			if request[0] == op {
				return with
			}
			return reply
		}
	}
	for name, c := range map[string]struct {
		model            Model
		change           func(*emulator)
		alter            func(request, reply []byte) []byte
		failure, remarks string
	}{
		"silent at the probe": {model: DisplayPro, alter: answering(opProbe, nil)},
		"with a long checksum": {model: DisplayProPlus, change: func(e *emulator) {
			e.external[0x1790]++
			e.external[checksumAt]++
		}},
		"first, with a bad sum": {
			model:   DisplayPro,
			change:  func(e *emulator) { e.external[0x1790]++ },
			failure: "EEPROM is damaged",
		},
		"later, with a bad sum": {
			model:   DisplayProPlus,
			change:  func(e *emulator) { e.external[checksumAt]++ },
			remarks: "fails its checksum",
		},
		"with erased curves": {
			model:   DisplayProPlus,
			change:  func(e *emulator) { e.external = bytes.Repeat([]byte{0xff}, externalSize) },
			failure: "EEPROM is damaged",
		},
		"of another brand": {
			model:   DisplayProPlus,
			change:  func(e *emulator) { e.key[0]++ },
			failure: "i1Display3 (firmware v2.28) is not a retail model",
		},
		"unwell": {
			model:   DisplayPro,
			alter:   answering(opInfo, report(0, 0, 0, 4)),
			failure: "fault of its own",
		},
		"with the diffuser closed": {
			model:   DisplayPro,
			alter:   answering(opDiffuser, report(0, 1)),
			failure: "diffuser is closed",
		},
		"with random padding": {model: ColorMunkiDisplay, alter: func(request, reply []byte) []byte {
			if request[0] != opChallenge && request[0] != opReadInternal && request[0] != opReadExternal {
				_, _ = rand.NewChaCha8([32]byte{}).Read(reply[30:])
			}
			return reply
		}},
	} {
		synctest.Test(t, func(t *testing.T) {
			e := newEmulator(nil, c.model)
			if c.change != nil {
				c.change(e)
			}
			m, err := connect(t, e, c.alter)
			if err == nil {
				err = m.Check(t.Context())
			}
			if c.failure != "" {
				testenv.WantError(t, err, c.failure)
				if !errors.Is(err, drivers.ErrNeedsPerson) {
					t.Errorf("a unit %s: %v", name, err)
				}
				return
			}
			testenv.Must(t, err)
			if remarks := strings.Join(m.Remarks(), ""); (remarks == "") != (c.remarks == "") ||
				!strings.Contains(remarks, c.remarks) || m.combined != (c.model == DisplayProPlus) {
				t.Errorf("a unit %s: %q, and combined is %v", name, remarks, m.combined)
			}
		})
	}
}

func TestDarkOffsetsAndAFullSerialField(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := newEmulator(nil, ColorMunkiDisplay)
		copy(e.internal[4:], transcript.Hex("c0 27 09 00 80 4f 12 00 c0 c6 2d 00")+"CM-12.A-02.123456.09x")
		m, err := connect(t, e, nil)
		testenv.Must(t, err)
		if m.dark != [3]float64{0.1, 0.2, 0.5} ||
			m.identity != (drivers.Identity{Model: "X-Rite ColorMunki Display", Serial: "CM-12.A-02.123456.09"}) {
			t.Errorf("got %v and %v", m.dark, m.identity)
		}
	})
}

// pulses is a white of this mean radiance that is on for a share of each period.
func pulses(mean, hz, duty float64) drivers.SpectralSensor {
	epoch := time.Now()
	lit := func() float64 {
		whole, part := math.Modf(time.Since(epoch).Seconds() * hz)
		return (whole + min(part/duty, 1)) / hz
	}
	return func(_ context.Context, exposure time.Duration) (spectral.Spectrum, error) {
		before := lit()
		time.Sleep(exposure)
		level := mean * (lit() - before) / exposure.Seconds()
		return spectral.Spectrum{First: 380, Last: 780, Values: []float64{level, level}}, nil
	}
}

// overUSB delays each reply until a USB frame, and the next request by an uneven time.
func overUSB() func(request, reply []byte) []byte {
	epoch := time.Now()
	random := rand.New(rand.NewPCG(1, 2))
	return func(_, reply []byte) []byte {
		time.Sleep(time.Millisecond - time.Since(epoch)%time.Millisecond)
		time.Sleep(time.Duration(random.Int64N(1e6)))
		return reply
	}
}

func TestSynchronisingSteadiesAPulsingLight(t *testing.T) {
	for _, c := range []struct {
		model    Model
		hz, duty float64
	}{
		{DisplayProPlus, 59.94, 0.1},
		{DisplayPro, 72.5, 0.05},
		{DisplayPro, 23.976, 0.5},
		{DisplayProPlus, 241, 0.4},
		{DisplayProPlus, 0, 1},
	} {
		synctest.Test(t, func(t *testing.T) {
			m, err := connect(t, newEmulator(pulses(0.0015, max(c.hz, 1), c.duty), c.model), overUSB())
			testenv.Must(t, err)
			spread := func() float64 {
				low, high := math.Inf(1), 0.0
				for range 30 {
					reading, err := m.Read(t.Context())
					testenv.Must(t, err)
					low = min(low, reading.XYZ.Y())
					high = max(high, reading.XYZ.Y())
				}
				return high/low - 1
			}
			free := spread()
			hz, err := m.FindRefresh(t.Context())
			testenv.Must(t, errors.Join(err, m.Synchronise(t.Context(), hz)))
			steadied := spread()
			t.Logf("%v Hz was found as %.3f; readings spread by %.2f%% and then %.2f%%",
				c.hz, hz, 100*free, 100*steadied)
			if math.Abs(hz-c.hz) > 0.05 || steadied > 0.003 || c.hz > 0 && free < 0.005 {
				t.Error("want the rate within 0.05 Hz, and synchronised readings steady where free ones are not")
			}
		})
	}
}
