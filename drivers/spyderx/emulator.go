package spyderx

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"time"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/emulate"
)

// Emulate acts as a unit on the line, a frame to each read and write, until that
// fails or a request is one that no driver is known to send. Its black is a few
// counts off the factory's, and it has the same calibration for every display type.
func Emulate(ctx context.Context, line io.ReadWriter, sensor drivers.Sensor, model Model) error {
	e := emulator{sensor, model}
	return emulate.Packets(line, func(request []byte) ([]byte, error) {
		if len(request) < headerSize || len(request) != headerSize+int(be.Uint16(request[3:])) {
			return nil, emulate.Forbidden(request)
		}
		payload, err := e.answer(ctx, request[0], request[headerSize:])
		var status byte
		if payload == nil {
			status = 1
		}
		return append(be.AppendUint16([]byte{request[1], request[2], status}, uint16(len(payload))), payload...), err
	})
}

type emulator struct {
	sensor drivers.Sensor
	model  Model
}

const (
	emulatedGain  = 3
	emulatedBlack = 10
	// The last three channels of an X2 see half as much as the first three.
	weakShare, emulatedScale = 0.5, 1.25
)

var (
	emulatedTime   = []byte{0x02, 0xca} // ms
	emulatedTrim   = []byte{0xe1, 0xa1, 0xa1, 0x00}
	emulatedSetup2 = slices.Concat(emulatedTime, []byte{emulatedGain, 0, 1, 2, 3, 4, 5}, emulatedTrim,
		[]byte{0xa1, 0xa1})
	emulatedDrift  = colour.XYZ{2, 3, 1}
	emulatedMatrix = colour.Matrix{{0.025, 0.002, -0.001}, {0.001, 0.024, 0.0005}, {-0.0005, 0.001, 0.04}}
)

// answer returns no payload for an argument that is out of range.
func (e emulator) answer(ctx context.Context, op byte, argument []byte) ([]byte, error) {
	const opAmbient = 0xd4
	below := func(limit byte) bool { return len(argument) == 1 && argument[0] < limit }
	only := func(valid bool, c command, parts ...[]byte) ([]byte, error) {
		if !valid {
			return nil, nil
		}
		payload := make([]byte, c.size)
		copy(payload, slices.Concat(parts...))
		if c.summed {
			payload[c.size-1] = sum(payload)
		}
		return payload, nil
	}
	old := e.model == X
	gain := bytes.Equal(argument, []byte{emulatedGain})
	switch op {
	case readVersion.op:
		return only(old, readVersion, []byte("4.91"))
	case readIdentity.op:
		return e.identity(), nil
	case opAmbient:
		return append([]byte{0, 0, 0, 0}, argument...), nil
	case readCalibration.op:
		m := emulatedMatrix
		return only(old &&
			below(4), readCalibration, argument, []byte{emulatedGain}, emulatedTime,
			floats(slices.Concat(m[0][:], m[1][:], m[2][:])...))
	case readSettings.op:
		return only(old &&
			gain, readSettings, argument, emulatedTrim, []byte{emulatedBlack, emulatedBlack, emulatedBlack, 0})
	case readCalibration2.op:
		return only(!old &&
			below(5), readCalibration2, argument, []byte{emulatedGain}, emulatedTime, emulatedSetup2[3:9],
			sixChannelWeights())
	case readSettings2.op:
		return only(!old && gain, readSettings2, emulatedSetup2, bytes.Repeat([]byte{emulatedBlack}, 6))
	case measureCounts.op:
		return e.count(ctx, bytes.Equal(argument, slices.Concat(emulatedTime, []byte{emulatedGain}, emulatedTrim)), 4)
	case measureCounts2.op:
		return e.count(ctx, bytes.Equal(argument, emulatedSetup2), 6)
	case measureXYZ.op:
		xyz, err := e.expose(ctx)
		payload, _ := only(e.model == Y2024 && below(7), measureXYZ, argument, floats(xyz[:]...))
		return payload, err
	}
	return nil, emulate.Forbidden(append([]byte{op}, argument...))
}

func (e emulator) identity() []byte {
	identity := make([]byte, readIdentity.size)
	copy(identity, "4.910000000"+string('0'+rune(e.model)))
	if e.model == Y2024 {
		copy(identity[markAt:], xyzMark+"\x00\x7f")
		identity[typeCountAt] = 7
	}
	return identity
}

// sixChannelWeights gives the strong and the weak channels an equal say.
func sixChannelWeights() (weights []byte) {
	for _, share := range []float64{1, weakShare} {
		for _, column := range emulatedMatrix.Transpose() {
			weight := colour.XYZ(column).Scale(0.5 / share / emulatedScale)
			weights = append(weights, floats(weight[:]...)...)
		}
	}
	return append(weights, floats(emulatedScale, 0, emulatedScale, 0, emulatedScale, 0)...)
}

func (e emulator) expose(ctx context.Context) (colour.XYZ, error) {
	return e.sensor(ctx, time.Duration(be.Uint16(emulatedTime))*time.Millisecond)
}

func (e emulator) count(ctx context.Context, valid bool, channels int) (payload []byte, err error) {
	if !valid {
		return nil, nil
	}
	xyz, err := e.expose(ctx)
	toCounts, _ := emulatedMatrix.Inverse()
	counts := toCounts.Apply(xyz)
	for j := range channels {
		count := math.Round(counts[j%3]*[2]float64{1, weakShare}[j/3]) + emulatedBlack + emulatedDrift[j%3]
		payload = be.AppendUint16(payload, uint16(min(max(count, 0), math.MaxUint16)))
	}
	return payload, err
}

func floats(values ...float64) (data []byte) {
	for _, v := range values {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(v)))
	}
	return data
}
