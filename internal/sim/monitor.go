package sim

import (
	"math"
	"math/rand/v2"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/platform"
	"github.com/tristim/tristim/internal/platform/ddcci"
)

// The presets that a simulated monitor has. The gains act only in the user's.
const (
	preset6500 = 0x05
	preset9300 = 0x08
	presetUser = 0x0b
)

var gainControls = [3]platform.Control{platform.Red, platform.Green, platform.Blue}

// Monitor is the controls in front of a panel. None is linear, and each disturbs the others a little.
type Monitor struct {
	*ddcci.Emulator

	// Contrast and the gains scale the signal, which clips above their neutral values.
	contrast response
	gains    [3]response
	// backlight scales all the light, black too. Its neutral value gives the panel's own luminance.
	backlight response
	// coupling is how much lowering one gain lowers the next, and tint how much bluer a doubled backlight is.
	coupling, tint float64
}

// response is 1 at its neutral value, and floor at 0.
type response struct {
	neutral, floor, power float64
}

func (r response) at(level platform.Level) float64 {
	if level.Max == 0 { // the monitor has no such control
		return 1
	}
	return r.floor + (1-r.floor)*math.Pow(float64(level.Value)/r.neutral, r.power)
}

func newEmulator(levels map[platform.Control]platform.Level) *ddcci.Emulator {
	const hoursOfUse = 4321
	codes := map[byte]platform.Level{ddcci.HoursCode: {Value: hoursOfUse}}
	for control, level := range levels {
		codes[ddcci.Codes[control]] = level
	}
	return ddcci.NewEmulator(codes)
}

// NewMonitor returns one at its factory settings, which leave the panel as it is.
func NewMonitor() *Monitor {
	full := platform.Level{Value: 100, Max: 100}
	return &Monitor{
		Emulator: newEmulator(map[platform.Control]platform.Level{
			platform.Brightness: {Value: 60, Max: 100}, platform.Contrast: {Value: 75, Max: 100},
			platform.Preset: {Value: preset6500, Max: presetUser},
			platform.Red:    full, platform.Green: full, platform.Blue: full,
		}),
		contrast:  response{75, 0.4, 1.1},
		gains:     [3]response{{100, 0.3, 0.9}, {100, 0.3, 1}, {100, 0.3, 1.2}},
		backlight: response{60, 0.22, 1.2},
		coupling:  0.03,
		tint:      0.015,
	}
}

// RandomMonitor returns one with the odd ranges that real ones have, as a careless user may have left it.
// The controls that are named are missing.
func RandomMonitor(seed uint64, missing ...platform.Control) *Monitor {
	random := rand.New(rand.NewPCG(seed, 7))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	oneOf := func(values ...int) int { return values[random.IntN(len(values))] }
	levelOf := func(most int, value float64) platform.Level {
		return platform.Level{Value: min(int(value), most), Max: most}
	}

	m := &Monitor{coupling: between(0, 0.08), tint: between(-0.03, 0.03)}
	m.backlight = response{between(35, 70), between(0.1, 0.4), between(0.8, 1.6)}
	contrastMax := oneOf(100, 100, 196)
	m.contrast = response{between(0.5, 0.85) * float64(contrastMax), between(0.2, 0.6), between(0.8, 1.3)}
	levels := map[platform.Control]platform.Level{
		platform.Brightness: levelOf(100, between(10, 105)),
		platform.Contrast:   levelOf(contrastMax, between(0.8, 1.25)*m.contrast.neutral),
		platform.Preset:     {Value: oneOf(preset6500, preset9300, presetUser), Max: presetUser},
	}
	gainMax := oneOf(100, 100, 64, 200, 255)
	neutral := float64(gainMax / oneOf(1, 2))
	floor := between(0, 0.5)
	if neutral < float64(gainMax) { // these have as much room above as below, and so finer steps
		floor = between(0.5, 0.8)
	}
	for c, control := range gainControls {
		m.gains[c] = response{neutral, floor, between(0.6, 1.3)}
		levels[control] = levelOf(gainMax, between(0.85, 1.15)*neutral)
	}
	for _, control := range missing {
		delete(levels, control)
	}
	m.Emulator = newEmulator(levels)
	return m
}

// drive returns what reaches the panel for a signal.
func (m *Monitor) drive(signal colour.RGB) colour.RGB {
	gains := colour.Grey(1)
	switch m.Acting(platform.Preset).Value {
	case preset6500:
	case preset9300:
		gains = colour.RGB{0.87, 0.92, 1}
	default:
		for c, control := range gainControls {
			gains[c] = m.gains[c].at(m.Acting(control))
		}
	}
	contrast := m.contrast.at(m.Acting(platform.Contrast))
	for c := range signal {
		signal[c] = min(signal[c]*contrast*gains[c]*(1+m.coupling*(gains[(c+2)%3]-1)), 1)
	}
	return signal
}

// Backlit returns a panel's light at the monitor's present brightness.
func (m *Monitor) Backlit(light colour.XYZ) colour.XYZ {
	level := m.backlight.at(m.Acting(platform.Brightness))
	light[2] *= 1 + m.tint*math.Log2(level)
	return light.Scale(level)
}
