package cr

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/emulate"
)

// Model is a unit to emulate.
type Model int

// The models: with no spectrum, with one at 2 nm, and with one at 1 nm.
const (
	CR100 Model = 100
	CR250 Model = 250
	CR300 Model = 300
)

// Emulate acts as a unit on the line until reading or writing it fails. It starts
// as one may be found, with a user's matrix selected. A failed measurement leaves
// the result of the one before.
func Emulate(ctx context.Context, line io.ReadWriter, sensor drivers.SpectralSensor, model Model) error {
	e := &emulator{
		sensor: sensor,
		model:  model,
		light:  spectral.Spectrum{First: 380, Last: 780, Values: []float64{0, 0}},
	}
	e.settings = map[string]float64{
		"ExposureMode":  0,
		"ExposureX":     1,
		"UserCalibMode": 1,
		"SyncMode":      0,
		"SyncFreq":      60,
		"Mode":          0,
		"RangeMode":     0,
	}
	if model != CR100 {
		e.settings = map[string]float64{
			"ExposureMode":  0,
			"ExposureX":     1,
			"UserCalibMode": 1,
			"SyncMode":      0,
			"SyncFreq":      60,
			"CMF":           0,
			"Speed":         1,
		}
	}
	return emulate.Commands(line, nil, func(command string) (string, error) { return e.answer(ctx, command) })
}

type emulator struct {
	sensor   drivers.SpectralSensor
	model    Model
	settings map[string]float64
	light    spectral.Spectrum
}

func (e *emulator) answer(ctx context.Context, command string) (string, error) {
	ok := func(name, result string) (string, error) { return "OK:0:" + name + ":" + result + "\r\n", nil }
	words := strings.Split(command, " ")
	fixed, known := map[string]string{
		"RC Model":    fmt.Sprint("CR-", int(e.model)),
		"RC ID":       "SIMULATED",
		"RC Firmware": "1.36",
		"RS Filter":   "None,None,None",
	}[command]
	switch {
	case known:
		return ok(command, fixed)
	case command == "M":
		return e.measure(ctx)
	case command == "RM XYZ":
		xyz := e.light.Emitted().Scale(1 + 0.1*e.settings["UserCalibMode"])
		return ok(command, fmt.Sprintf("%.3e,%.3e,%.3e", xyz[0], xyz[1], xyz[2]))
	case command == "RM Spectrum" && e.model != CR100:
		return ok(command, e.spectrum())
	case len(words) == 3 && words[0] == "SM":
		value, err := strconv.ParseFloat(words[2], 64)
		if _, known := e.settings[words[1]]; known && err == nil {
			e.settings[words[1]] = value
			return ok("SM "+words[1], "No errors")
		}
	}
	return fmt.Sprintf("ER:%d:Invalid command:%s\r\n", codeUnknown, words[len(words)-1]), nil
}

func (e *emulator) measure(ctx context.Context) (string, error) {
	var hz float64
	if e.settings["SyncMode"] == 2 {
		hz = e.settings["SyncFreq"]
	}
	light, err := emulate.Expose(ctx, e.sensor, hz)
	if err != nil {
		return "", err
	}
	switch y := light.Emitted().Y(); {
	case y < emulate.Dimmest:
		return fmt.Sprintf("ER:%d:M:Light intensity too low or unmeasurable\r\n", codeTooDark), nil
	case y > emulate.Brightest:
		return fmt.Sprintf("ER:%d:M:Light intensity too high for range\r\n", codeTooBright), nil
	}
	e.light = light
	return "OK:0:M:No errors\r\n", nil
}

func (e *emulator) spectrum() string {
	step := 2
	if e.model == CR300 {
		step = 1
	}
	lines := []string{fmt.Sprintf("380.0,780.0,%d.0,%d", step, 400/step+1)}
	for nm := 380; nm <= 780; nm += step {
		lines = append(lines, fmt.Sprintf("%.3e", e.light.At(float64(nm))))
	}
	return strings.Join(lines, "\r\n")
}
