package jeti

import (
	"cmp"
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

// Emulate acts as a unit on the line until reading or writing it fails, or it is
// told to save its settings. The 1201 has old firmware, which lacks two commands.
// Its aiming laser starts on, and shows in the light.
func Emulate(ctx context.Context, line io.ReadWriter, sensor drivers.SpectralSensor, model Model) error {
	e := &emulator{line: line, sensor: sensor, model: model, settings: map[string]float64{"contr:laser": 1}}
	return emulate.Commands(line, nil, func(command string) (string, error) {
		// What other instruments are asked would come at the wrong speed, and go unheard.
		command, ours := strings.CutPrefix(strings.TrimLeft(strings.ToLower(command), esc), "*")
		if !ours {
			return "", nil
		}
		name, argument, _ := strings.Cut(command, " ")
		return e.answer(ctx, name, argument)
	})
}

type emulator struct {
	line      io.Writer
	sensor    drivers.SpectralSensor
	model     Model
	settings  map[string]float64
	lastError int
	light     *spectral.Spectrum // of the last good measurement
}

func (e *emulator) refuse(code int) (string, error) {
	e.lastError = code
	return nak, nil
}

// say leaves the label out on a spectraval.
func (e *emulator) say(label, value string) (string, error) {
	if e.model.isSpecbos() {
		value = label + ": " + value
	}
	return value + "\r", nil
}

func (e *emulator) answer(ctx context.Context, name, argument string) (string, error) {
	results := "calc:"
	if e.model.isSpecbos() {
		results = "fetch:"
	}
	quantity, isResult := strings.CutPrefix(name, results)
	switch {
	case name == "para:save":
		return "", emulate.Forbidden([]byte(name))
	case strings.HasSuffix(name, "?"):
		return e.query(name)
	case isResult:
		return e.result(quantity)
	case name == "init" && e.model.isSpecbos(), name == "meas:refer" && !e.model.isSpecbos():
		return e.measure(ctx)
	case name == "contr:cyctim" && e.model == Specbos1211:
		hz, err := e.flicker(ctx)
		if hz == 0 {
			return "cyctim[ms]: 0\r", err
		}
		return fmt.Sprintf("cyctim[ms]: %.3f\r", 1000/hz), err
	case name == "meas:flic" && !e.model.isSpecbos():
		hz, err := e.flicker(ctx)
		return fmt.Sprintf("%s%.2f\r", ack, hz), err
	case !slices.Contains(e.settingNames(), name):
		return e.refuse(errorUnknownCommand)
	}
	e.settings[name], _ = strconv.ParseFloat(argument, 64)
	return ack, nil
}

func (e *emulator) settingNames() []string {
	names := "contr:laser para:calibn "
	if !e.model.isSpecbos() {
		return strings.Fields(names +
			"para:tint para:maxtint para:maxaver para:form para:func para:wran para:aver para:syncmod para:syncfreq")
	}
	if e.model == Specbos1211 {
		names += "conf:maxtin conf:cycmod conf:cyctim "
	}
	return strings.Fields(names + "conf:default para:expo conf:expo conf:tint conf:func conf:form conf:wran conf:aver")
}

func (e *emulator) query(name string) (string, error) {
	switch specbos := e.model.isSpecbos(); {
	case name == "idn?":
		return cmp.Or(map[Model]string{
			Specbos1201: "SB05",
			Specbos1211: "JETI_SB1211",
		}[e.model], "JETI_SDCM3 1500001") + "\r", nil
	case name == "vers?":
		return "V3.01\r", nil
	case name == "para:spnum?":
		return e.say("spectrometer number", "1000001 SIMULATED")
	case name == "stat:err?":
		return e.say("Error Code", strconv.Itoa(e.lastError))
	case name == "contr:laser?":
		return e.say("laser", fmt.Sprint(e.settings["contr:laser"]))
	case specbos && name == "contr:mhead?":
		return e.say("mhead", "0")
	case specbos && name == "para:wavbeg?":
		return e.say("Predefined start wave", "380")
	case specbos && name == "para:wavend?":
		return e.say("Predefined end wave", "780")
	case !specbos && name == "para:wran?":
		return "380 780 1\r", nil
	case !specbos && name == "conf:dispen?" && e.model == Spectraval1511:
		return "1\r", nil
	case !specbos && (name == "conf:dispen?" || name == "conf:bten?"):
		return "0\r", nil
	}
	return e.refuse(errorUnknownCommand)
}

func (e *emulator) measure(ctx context.Context) (string, error) {
	const laserNM, laserRadiance = 650, 0.1
	if _, err := io.WriteString(e.line, ack); err != nil {
		return "", err
	}
	hz := e.settings["para:syncmod"] * e.settings["para:syncfreq"]
	if period := e.settings["conf:cyctim"]; period > 0 {
		hz = e.settings["conf:cycmod"] * 1e6 / period
	}
	seen, err := emulate.Expose(ctx, e.sensor, hz)
	if err != nil {
		return "", err
	}
	light := spectral.Spectrum{First: firstNM, Last: lastNM, Values: make([]float64, bands)}
	for i := range light.Values {
		light.Values[i] = seen.At(light.Wavelength(i))
	}
	light.Values[laserNM-firstNM] += laserRadiance * e.settings["contr:laser"]
	e.light = nil
	switch y := light.Emitted().Y(); {
	case y < emulate.Dimmest:
		return e.refuse(errorUnderexposed)
	case y > emulate.Brightest:
		return e.refuse(errorOverexposed)
	}
	e.light = &light
	return bel, nil
}

// flicker times the light's rises through its mean, and returns 0 if it is steady.
func (e *emulator) flicker(ctx context.Context) (float64, error) {
	const (
		samples    = 500
		interval   = time.Millisecond
		leastDepth = 0.05
	)
	var levels, rises []float64
	for range samples {
		light, err := e.sensor(ctx, interval)
		if err != nil {
			return 0, err
		}
		levels = append(levels, light.At(540))
	}
	low := slices.Min(levels)
	high := slices.Max(levels)
	for i, middle := 1, (low+high)/2; i < samples; i++ {
		if before := levels[i-1]; before < middle && levels[i] >= middle {
			rises = append(rises, float64(i)+(middle-before)/(levels[i]-before))
		}
	}
	if len(rises) < 2 || high-low < leastDepth*high {
		return 0, nil
	}
	return float64(len(rises)-1) / (rises[len(rises)-1] - rises[0]) / interval.Seconds(), nil
}

func (e *emulator) result(quantity string) (string, error) {
	if e.light == nil {
		return e.refuse(errorNoMeasurement)
	}
	xyz := e.light.Emitted()
	switch xy, specbos := xyz.Chromaticity(), e.model.isSpecbos(); {
	case quantity == "xyz" && e.model == Specbos1211:
		return fmt.Sprintf("X: %.4e\rY: %.4e\rZ: %.4e\r", xyz[0], xyz[1], xyz[2]), nil
	case strings.HasPrefix(quantity, "photo"):
		return e.say("Luminance[cd/m^2]", fmt.Sprintf("%.4e", xyz.Y()))
	case quantity == "chromxy" && specbos:
		return fmt.Sprintf("Chrom_x: %.4f\rChrom_y: %.4f\r", xy.X, xy.Y), nil
	case quantity == "chromxy":
		return fmt.Sprintf("%.4f\t%.4f\r", xy.X, xy.Y), nil
	case quantity == "sprad" && (e.settings["conf:form"] == 4 || e.settings["para:form"] == 2):
		return e.spectrum(), nil
	}
	return e.refuse(errorUnknownCommand)
}

func (e *emulator) spectrum() string {
	var lines strings.Builder
	for i, value := range e.light.Values {
		if !e.model.isSpecbos() {
			fmt.Fprintf(&lines, "%d\t", firstNM+i)
		}
		fmt.Fprintf(&lines, "%.3e\r", value)
	}
	if e.model.isSpecbos() {
		return "Spectral radiance[W/(sr*m^2*nm)]:\r\r" + lines.String() + "\r"
	}
	return lines.String() + etx
}
