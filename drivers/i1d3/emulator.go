package i1d3

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"time"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/emulate"
)

// Model is a unit to emulate.
type Model int

// The models. The first is of revision B, and the others of revision A.
const (
	DisplayProPlus Model = iota
	DisplayPro
	ColorMunkiDisplay
)

// Emulate acts as a locked unit on the line, a report to each read and write,
// until that fails or a request would harm a real one. Its filters are three
// Gaussians, so like a real unit it errs unless it is corrected.
func Emulate(ctx context.Context, line io.ReadWriter, sensor drivers.SpectralSensor, model Model) error {
	return emulate.Packets(line, newEmulator(sensor, model).serve(ctx))
}

type emulator struct {
	sensor             drivers.SpectralSensor
	model              Model
	key                key
	sensitivity        sensitivities
	internal, external []byte
	locked             bool
	challenge          []byte
	random             *rand.ChaCha8
}

func newEmulator(sensor drivers.SpectralSensor, model Model) *emulator {
	e := &emulator{
		sensor:    sensor,
		model:     model,
		key:       retailKeys[2],
		locked:    true,
		challenge: report(),
		random:    rand.NewChaCha8([32]byte{}),
		internal:  make([]byte, internalSize),
		external:  make([]byte, externalSize),
	}
	serial := "I1-B.SIMULATED"
	revision := "B-02"
	sumEnd := shortSumEnd
	if model == DisplayPro {
		e.key = retailKeys[0]
		serial = "I1-A.SIMULATED"
		revision = "A-01"
		sumEnd = longSumEnd
	}
	if model == ColorMunkiDisplay {
		e.key = retailKeys[1]
		serial = "CM-A.SIMULATED"
		revision = "A-02"
	}
	copy(e.internal[darkAt:], bytes.Repeat([]byte{0xff}, 12))
	copy(e.internal[serialAt:], serial)
	copy(e.internal[revisionAt:], revision)
	for c, filter := range [3]struct{ height, peak, width float64 }{
		{30000, 595, 35}, {32000, 540, 35}, {15000, 450, 22},
	} {
		e.sensitivity[c] = spectral.Spectrum{First: firstNM, Last: lastNM, Values: make([]float64, curveLength)}
		for i := range curveLength {
			z := (float64(firstNM+i) - filter.peak) / filter.width
			value := float32(filter.height * math.Exp(-z*z/2))
			e.sensitivity[c].Values[i] = float64(value)
			le.PutUint32(e.external[curvesAt+4*(c*curveLength+i):], math.Float32bits(value))
			le.PutUint32(e.external[diffuserAt+4*i:], math.Float32bits(0.25))
		}
	}
	le.PutUint16(e.external[checksumAt:], checksum(e.external, sumEnd))
	return e
}

const statusRefused = 0x80

func (e *emulator) serve(ctx context.Context) func([]byte) ([]byte, error) {
	return func(request []byte) ([]byte, error) {
		if len(request) != reportSize {
			return nil, fmt.Errorf("a request has %d bytes, and not %d", len(request), reportSize)
		}
		reply, err := e.answer(ctx, request)
		return report(reply...), err
	}
}

func (e *emulator) answer(ctx context.Context, request []byte) ([]byte, error) {
	const opLED = 0x21
	op := request[0]
	good := []byte{0, op}
	refused := []byte{statusRefused, op}
	memory := func(image []byte, at int, arguments []byte) []byte {
		length := int(arguments[len(arguments)-1])
		if at+length > len(image) || length+len(arguments)+len(good) > reportSize {
			return refused
		}
		return append(append(good, arguments...), image[at:at+length]...)
	}
	switch op {
	case opInfo:
		return append(good, e.info(request[1])...), nil
	case opProbe:
		if e.model != DisplayProPlus {
			return refused, nil
		}
		return append(good, 0x11), nil
	case opReadInternal:
		return memory(e.internal, int(request[1]), request[1:3]), nil
	case opReadExternal:
		return memory(e.external, int(request[1])<<8|int(request[2]), request[1:4]), nil
	case opLED:
		return good, nil
	case opDiffuser:
		return []byte{0, 0}, nil
	case opChallenge:
		e.challenge = report(good...)
		_, _ = e.random.Read(e.challenge[2:]) // it cannot fail
		return e.challenge, nil
	case opAnswer:
		if !bytes.HasPrefix(request[answerOffset:], e.key.answer(e.challenge)) {
			return good, nil
		}
		e.locked = false
		return append(good, answerAccepted), nil
	case opFrequency, opPeriod, opCombined:
		if e.locked || op == opCombined && e.model != DisplayProPlus {
			return refused, nil
		}
		if op == opPeriod {
			return e.timeEdges(ctx, request)
		}
		return e.gate(ctx, op, float64(le.Uint32(request[1:]))/ticksPerSecond)
	}
	return nil, emulate.Forbidden(request)
}

func (e *emulator) info(about byte) string {
	product := "i1Display3 "
	class := "\x00\x01"
	version := "v1.0 "
	date := "11Jan11"
	if e.model == ColorMunkiDisplay {
		product = "Colormunki Display "
		class = "\x00\x02"
	}
	answers := map[byte]string{infoHealth: "\x00\x05", infoProduct: product, infoClass: class, infoLocked: "\x00\x00"}
	if e.model == DisplayProPlus {
		version = "v2.28 "
		date = "29Jan14"
		answers[infoFirmwareNumber] = "\x00\x1c\x02"
	}
	answers[infoFirmware] = version
	answers[infoFirmware+1] = date
	if e.locked {
		answers[infoLocked] = "\x00\x01"
	}
	if answer, known := answers[about]; known {
		return answer
	}
	return product + version + date
}

// rates lets the time pass, and returns each channel's mean frequency.
func (e *emulator) rates(ctx context.Context, seconds float64) (hz [3]float64, err error) {
	light, err := e.sensor(ctx, max(time.Duration(seconds*float64(time.Second)), time.Microsecond))
	if err != nil {
		return hz, err
	}
	return e.sensitivity.respond(light.At), nil
}

func (e *emulator) gate(ctx context.Context, op byte, seconds float64) ([]byte, error) {
	hz, err := e.rates(ctx, seconds)
	var counts, fastTicks []byte
	for _, rate := range hz {
		if op == opFrequency {
			counts = le.AppendUint32(counts, uint32(max(2*rate*seconds, 0)))
			continue
		}
		quarters := math.Floor(max(4*rate*seconds, 0))
		ticks := 4 * ticksPerSecond * seconds
		if quarters > 0 {
			ticks = math.Round(ticksPerSecond * quarters / rate)
		}
		counts = le.AppendUint32(counts, uint32(quarters+1))
		fastTicks = le.AppendUint32(fastTicks, uint32(ticks))
	}
	return append(append([]byte{0, op}, counts...), fastTicks...), err
}

// timeEdges gathers edges in slices of time, as it cannot know how long they will take.
func (e *emulator) timeEdges(ctx context.Context, request []byte) ([]byte, error) {
	const patience, shortestSlice, longestSlice = 10, 0.002, 0.25 // s
	var wanted [3]float64
	for c := range wanted {
		if request[7]&(1<<c) != 0 {
			wanted[c] = float64(le.Uint16(request[1+2*c:]))
		}
	}
	reply := report(0, opPeriod)
	for passed, slice := 0.0, shortestSlice; wanted != [3]float64{} && passed < patience; {
		hz, err := e.rates(ctx, slice)
		if err != nil {
			return nil, err
		}
		next := longestSlice
		for c, rate := range hz {
			if wanted[c] == 0 {
				continue
			}
			if edges := 2 * rate * slice; edges >= wanted[c] {
				le.PutUint32(reply[2+4*c:], uint32(math.Round(ticksPerSecond*(passed+slice*wanted[c]/edges))))
				wanted[c] = 0
			} else {
				wanted[c] -= edges
				if rate > 0 {
					next = min(next, wanted[c]/(2*rate))
				}
			}
		}
		passed += slice
		slice = max(next, shortestSlice)
	}
	if wanted != [3]float64{} && e.model == DisplayProPlus {
		return []byte{statusFewEdges, opPeriod}, nil
	}
	return reply, nil
}
