package photoresearch

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tristim/tristim/calib/spectral"
	"github.com/tristim/tristim/drivers"
	"github.com/tristim/tristim/drivers/internal/emulate"
)

// Model is a unit to emulate.
type Model int

// The models, with spectra at 4 nm and at 2 nm.
const (
	PR655 Model = 655
	PR670 Model = 670
)

// Emulate acts as a unit on the line until reading or writing it fails. It starts
// as one may be found: out of remote mode, giving Y in footlamberts and, if a PR-670, with extended sensitivity.
func Emulate(ctx context.Context, line io.ReadWriter, sensor drivers.SpectralSensor, model Model) error {
	e := &emulator{sensor: sensor, model: model, english: true, extended: model == PR670}
	whole := func(typed string) bool { return strings.HasSuffix(typed, "Q") || strings.HasSuffix(typed, "PHOTO") }
	return emulate.Commands(line, whole, func(command string) (string, error) { return e.answer(ctx, command) })
}

type emulator struct {
	sensor                        drivers.SpectralSensor
	model                         Model
	remote, english, synchronised bool
	extended                      bool
	hz                            float64
	light                         *spectral.Spectrum // of the last good measurement
}

func status(code int, fields string) string {
	if fields != "" {
		fields = "," + fields
	}
	return fmt.Sprintf("%05d%s\r\n", code, fields)
}

func (e *emulator) answer(ctx context.Context, command string) (string, error) {
	switch {
	case strings.HasSuffix(command, "PHOTO") && !e.remote:
		e.remote = true
		return " REMOTE MODE", nil
	case strings.HasSuffix(command, "Q"):
		e.remote = false
		return "", nil
	case !e.remote || command == "PHOTO":
		return "", nil
	case command[0] == 'S' && len(command) > 2:
		return e.set(command[1], command[2:]), nil
	case command[0] == 'D':
		return e.data(command[1:]), nil
	case slices.Contains([]string{"M0", "M2", "M5"}, command):
		return e.measure(ctx, command[1:])
	}
	return status(statusUnknown, ""), nil
}

func (e *emulator) set(setting byte, text string) string {
	const badFrequency = -1023
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || strings.IndexByte("UOENSKGH", setting) < 0,
		e.model != PR670 && (setting == 'G' || setting == 'H'):
		return status(statusUnknown, "")
	case setting == 'H':
		e.extended = value == 1
	case setting == 'U':
		e.english = value == 0
	case setting == 'S':
		e.synchronised = value == 3
	case setting == 'K' && !(value >= 20 && value <= 400):
		return status(badFrequency, "")
	case setting == 'K':
		e.hz = value
	}
	return status(0, "")
}

func (e *emulator) measure(ctx context.Context, code string) (string, error) {
	var hz float64
	e.light = nil
	if e.synchronised {
		hz = e.hz
	}
	light, err := emulate.Expose(ctx, e.sensor, hz)
	if err != nil {
		return "", err
	}
	// In the dark, extended sensitivity makes a long exposure, and a dark one to match.
	const dark, longExposures = 0.1, time.Minute
	if e.extended && light.Emitted().Y() < dark {
		if light, err = e.sensor(ctx, longExposures); err != nil {
			return "", err
		}
	}
	switch y := light.Emitted().Y(); {
	case y < emulate.Dimmest:
		return status(statusTooDark, ""), nil
	case y > emulate.Brightest:
		return status(statusTooBright, ""), nil
	}
	e.light = &light
	return e.data(code), nil
}

func (e *emulator) data(code string) string {
	const footlambert = 3.4262591 // cd/m²
	step := 4
	if e.model == PR670 {
		step = 2
	}
	fields, known := map[string]string{
		"0": "", "110": "SIMULATED", "111": fmt.Sprint("PR-", int(e.model)), "114": "2.22D",
		"120": fmt.Sprintf("%d,0.00,380,780,%d,256,7,247", 400/step+1, step),
	}[code]
	switch {
	case known:
		return status(0, fields)
	case code == "2" && e.light != nil:
		xyz := e.light.Emitted()
		if e.english {
			xyz[1] /= footlambert
		}
		return status(0, fmt.Sprintf("0,%.3e,%.3e,%.3e", xyz[0], xyz[1], xyz[2]))
	case code == "5" && e.light != nil:
		var lines strings.Builder
		var radiance float64
		for nm := 380; nm <= 780; nm += step {
			value := e.light.At(float64(nm))
			radiance += value * float64(step)
			fmt.Fprintf(&lines, "%d,%10.3e\r\n", nm, value)
		}
		return status(0, fmt.Sprintf("0,0.000e+000,%.3e,0.000e+00", radiance)) + lines.String()
	}
	return status(statusNoData, "")
}
