package i1d3

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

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
	pause              float64 // seconds before each measurement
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
		e.pause = munkiPause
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

const (
	statusLocked   = 0x10
	statusRefused  = 0x80
	statusNoGate   = 0x82
	answerRejected = 0xfa
)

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
		return []byte{0, 0x2b, 0x02}, nil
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
			return append(good, answerRejected), nil
		}
		e.locked = false
		return append(good, answerAccepted), nil
	case opFrequency, opPeriod, opCombined:
		if e.locked {
			return append([]byte{statusLocked, op}, "Locked"...), nil
		}
		if op == opCombined && e.model != DisplayProPlus {
			return refused, nil
		}
		return e.measure(ctx, request)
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
	answers := map[byte]string{infoHealth: "\x00\x08", infoProduct: product, infoClass: class, infoLocked: "\x00\x00"}
	if e.model == DisplayProPlus {
		version = "v2.28 "
		date = "29Jan14"
		answers[infoFirmwareNumber] = "\x31\x1c\x02"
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
