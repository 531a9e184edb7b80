package klein

import (
	"bytes"
	"context"
	"io"
	"strings"
	"time"

	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/emulate"
)

// Emulate acts as a K-10A on the line until reading or writing it fails, or a
// command would write its flash. It has no stored matrices and no flicker stream,
// and ignores unknown commands.
func Emulate(ctx context.Context, line io.ReadWriter, sensor drivers.Sensor) error {
	e := emulator{sensor: sensor}
	return emulate.Commands(line, nil, func(code string) (string, error) {
		reply, err := e.answer(ctx, code)
		return string(reply), err
	})
}

type emulator struct {
	sensor   drivers.Sensor
	lightsOn bool
}

var exposures = map[string]time.Duration{
	"N4": time.Second / 16,
	"N5": time.Second / 8,
	"N6": time.Second / 4,
	"N7": time.Second / 2,
}

func (e *emulator) answer(ctx context.Context, code string) ([]byte, error) {
	const matrixNames = 96 * 20
	switch code {
	case "P0":
		return frame(code, []byte("K-10-A SIMULATED"), statusGood), nil
	case "P2":
		return frame(code, []byte("v01.09fh"), statusGood), nil
	case "D7":
		return frame(code, bytes.Repeat([]byte{0xff}, matrixNames), statusGood), nil
	case "L0", "L1":
		e.lightsOn = code == "L1"
		return frame(code, nil, statusGood), nil
	case "J1", "J2", "J3", "J4", "J5", "J6", "J7", "J8":
		return frame(code, nil, statusGood), nil
	case "N4", "N5", "N6", "N7":
		return e.measure(ctx, code)
	case "B7", "D9":
		return nil, emulate.Forbidden([]byte(code))
	}
	// ArgyllCMS tells a Klein by how it takes this command meant for another meter.
	if strings.HasSuffix(code, "D024") {
		return frame("D4", bytes.Repeat([]byte{' '}, 200), statusGood), nil
	}
	return nil, nil
}

func (e *emulator) measure(ctx context.Context, code string) ([]byte, error) {
	const brightest = 10_000 // cd/m²
	xyz, err := e.sensor(ctx, exposures[code])
	if err != nil {
		return nil, err
	}
	var payload []byte
	for _, v := range xyz {
		payload = appendFloat(payload, v)
	}
	status := byte(statusGood)
	if e.lightsOn {
		status = statusLightsOn
	} else if xyz.Y() > brightest {
		status = statusOverRange
	}
	return frame(code, append(payload, 0), status), nil // 0 says range 1 in every channel
}

func frame(code string, payload []byte, status byte) []byte {
	return append(append([]byte(code), payload...), '<', status, '>')
}
