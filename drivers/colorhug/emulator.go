package colorhug

import (
	"bytes"
	"context"
	"io"
	"math"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/emulate"
)

// Model is a unit to emulate.
type Model int

// The models: with firmware 1.2.1, and with 2.0.7.
const (
	ColorHug Model = iota + 1
	ColorHug2
)

// Emulate acts as a unit on the line, a report to each read and write, until that
// fails or a request would change what a real one stores. It has the factory's
// calibration, and that again for an LCD.
func Emulate(ctx context.Context, line io.ReadWriter, sensor drivers.Sensor, model Model) error {
	e := &emulator{sensor: sensor, model: model, sensorOn: model != ColorHug}
	return emulate.Packets(line, func(request []byte) ([]byte, error) {
		if len(request) != reportSize || bytes.IndexByte(harmful, request[0]) >= 0 {
			return nil, emulate.Forbidden(request)
		}
		code, data, err := e.answer(ctx, request)
		return slices.Concat([]byte{code, request[0]}, data, bytes.Repeat([]byte{0xff}, reportSize-2-len(data))), err
	})
}

// harmful are the opcodes that touch the flash, or what is saved to it.
var harmful = []byte{
	0x0a, 0x0c, 0x10, 0x12, 0x14, 0x20, 0x25, 0x26, 0x27, 0x28, 0x29, 0x2b, 0x2d, 0x2f, 0x32, 0x34, 0x39,
}

type emulator struct {
	sensor   drivers.Sensor
	model    Model
	sensorOn bool
}

func (e *emulator) answer(ctx context.Context, request []byte) (code byte, data []byte, err error) {
	const opPostScale = 0x2a
	switch op, first := request[0], e.model == ColorHug; {
	case op == opFirmware && first:
		return 0, []byte{1, 0, 2, 0, 1, 0}, nil
	case op == opFirmware:
		return 0, []byte{2, 0, 0, 0, 7, 0}, nil
	case op == opSerial:
		return 0, le.AppendUint32(nil, 1232+uint32(e.model)), nil
	case op == opSetLEDs, op == opSetIntegral && first:
		return 0, nil, nil
	case op == opSetScale && first:
		e.sensorOn = request[1] != 0
		return 0, nil, nil
	case op == opPostScale && first:
		return 0, appendFixed(nil, 1), nil
	case op == opMeasure:
		return e.measure(ctx, le.Uint16(request[1:]))
	}
	return codeUnknown, nil, nil
}

func (e *emulator) measure(ctx context.Context, index uint16) (code byte, data []byte, err error) {
	const lastIndex, largest = 70, 32767
	if index > lastIndex {
		return codeBadValue, nil, nil
	}
	var xyz colour.XYZ
	if e.model == ColorHug {
		xyz, err = e.sensor(ctx, 600*time.Millisecond)
	} else {
		xyz, err = e.convert(ctx)
	}
	switch {
	case index != 0 && index != firstMapped:
		return codeNoCalibration, nil, err
	case !e.sensorOn:
		xyz = colour.XYZ{}
	case slices.Max(xyz[:]) > largest:
		return codeProductOverflow, nil, err
	}
	for _, v := range xyz {
		data = appendFixed(data, v)
	}
	return 0, data, err
}

// convert counts as a ColorHug2 does: for longer in the dark, and at a quarter of
// the gain for each time that it nears the top. If the last conversion
// does, it is scaled for a gain that was never used.
func (e *emulator) convert(ctx context.Context) (xyz colour.XYZ, err error) {
	const (
		conversions = 4
		dark        = 8191
		bright      = 57344
	)
	factory := colour.Matrix{{1.25, 0.25, -0.125}, {0.1, 1.5, 0}, {0, -0.2, 1.75}}
	back, _ := factory.Inverse()
	exposure := 256 * time.Millisecond
	coarseness := 1.0
	used := 1.0
	for range conversions {
		if xyz, err = e.sensor(ctx, exposure); err != nil {
			break
		}
		values, most := back.Apply(xyz), 0.0
		for c, weight := range [3]float64{33, 32, 69} {
			perCount := weight * coarseness * 1024 / float64(exposure.Milliseconds()) / 65536
			count := min(max(math.Round(values[c]/perCount), 0), math.MaxUint16)
			values[c] = count * perCount
			most = max(most, count)
		}
		switch xyz, used = factory.Apply(values), coarseness; {
		case most < dark:
			exposure = 512 * time.Millisecond
		case most >= bright:
			coarseness *= 4
		default:
			return xyz, nil
		}
	}
	return xyz.Scale(coarseness / used), err
}
