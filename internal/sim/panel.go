// Package sim simulates displays and the bench around them, for emulated meters
// to look at. Its panels deliberately do not have the form of any fitted model.
package sim

import (
	"fmt"
	"math"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/calib/spectral"
)

// Panel is the physics of one display.
type Panel struct {
	Name string
	// Delay passes before a change starts. Rise and Fall are time constants.
	Delay, Rise, Fall time.Duration
	// Cold is how much each of X, Y and Z is off at switch-on, as a fraction.
	// It fades with the time constant WarmUp.
	Cold   colour.XYZ
	WarmUp time.Duration
	// Monitor, if set, is the controls in front of the panel.
	Monitor *Monitor

	primaries [3]colour.XYZ // at full drive
	spectra   [3]spectral.Spectrum
	toSpectra colour.Matrix // from a colour to the amounts of those that make it
	clear     colour.XYZ    // a DLP wheel's white segment
	black     colour.XYZ
	tone      func(channel int, v float64) float64
	crosstalk float64 // how much a subpixel is dragged towards its neighbour
	leak      float64 // how much a dim primary loses its purity
	limiter   float64 // how much a full white field is dimmed
	flicker   float64 // depth of the light's ripple, at flickerHz
}

const flickerHz = 118.5

// band is one Gaussian lobe of a primary's spectrum.
type band struct{ peak, width, height float64 }

// Panels returns the simulated displays, the default first.
func Panels() []Panel {
	const ms = time.Millisecond
	lcd := Panel{
		Name:      "lcd",
		Delay:     35 * ms,
		Rise:      8 * ms,
		Fall:      6 * ms,
		Cold:      colour.XYZ{0.003, 0.003, 0.002},
		WarmUp:    10 * time.Minute,
		tone:      liquidCrystal(0.08),
		crosstalk: 0.012,
		leak:      0.015,
	}
	lcd.light(160, 1100, colour.Chromaticity{X: 0.3085, Y: 0.3255},
		[]band{{612, 19, 1}, {450, 10, 0.012}}, []band{{541, 27, 1}, {455, 10, 0.02}},
		[]band{{449, 10, 1}, {492, 24, 0.13}})

	oled := Panel{
		Name:      "oled",
		Delay:     20 * ms,
		Rise:      ms,
		Fall:      ms,
		Cold:      colour.XYZ{0.006, 0.006, 0.009},
		WarmUp:    6 * time.Minute,
		tone:      diode,
		crosstalk: 0.004,
		limiter:   0.4,
	}
	oled.light(250, math.Inf(1), colour.Chromaticity{X: 0.3110, Y: 0.3300}, []band{{626, 15, 1}},
		[]band{{531, 15, 1}}, []band{{458, 11, 1}, {485, 16, 0.12}})

	projector := Panel{
		Name:      "projector",
		Delay:     110 * ms,
		Rise:      22 * ms,
		Fall:      16 * ms,
		Cold:      colour.XYZ{-0.04, -0.045, -0.02},
		WarmUp:    5 * time.Minute,
		tone:      liquidCrystal(0.3),
		crosstalk: 0.02,
		leak:      0.04,
	}
	projector.light(60, 450, colour.Chromaticity{X: 0.2990, Y: 0.3350}, []band{{618, 20, 1}},
		[]band{{547, 8, 1}, {540, 28, 0.6}}, []band{{438, 9, 1}, {465, 20, 0.5}})

	dlp := Panel{
		Name:    "dlp",
		Delay:   70 * ms,
		Rise:    ms,
		Fall:    ms,
		Cold:    colour.XYZ{-0.02, -0.02, -0.012},
		WarmUp:  4 * time.Minute,
		tone:    liquidCrystal(0.02),
		flicker: 0.3,
	}
	dlp.light(55, 900, colour.Chromaticity{X: 0.3050, Y: 0.3280}, []band{{614, 21, 1}}, []band{{546, 24, 1}},
		[]band{{446, 17, 1}})
	dlp.clear = colour.Chromaticity{X: 0.3020, Y: 0.3460}.XYZ(38)
	return []Panel{lcd, oled, projector, dlp}
}

// FindPanel returns a panel by name, or the default for "".
func FindPanel(name string) (Panel, error) {
	var names []string
	for _, p := range Panels() {
		if name == "" || name == p.Name {
			return p, nil
		}
		names = append(names, p.Name)
	}
	return Panel{}, fmt.Errorf("unknown simulated panel %q: use one of %s", name, strings.Join(names, ", "))
}

// WithGamma returns the panel with its tone curve bent, as by a gamma control. Its own gamma counts as 2.2.
func (p *Panel) WithGamma(gamma float64) Panel {
	bent, native := *p, p.tone
	bent.tone = func(c int, v float64) float64 { return math.Pow(native(c, v), gamma/2.2) }
	return bent
}

// light sets the primaries from their spectra, balanced to a white.
func (p *Panel) light(luminance, contrast float64, white colour.Chromaticity, spectra ...[]band) {
	var primaries colour.Primaries
	var colours colour.Matrix
	for c, bands := range spectra {
		s := spectral.Spectrum{First: 380, Last: 780, Values: make([]float64, 401)}
		for i := range s.Values {
			for _, b := range bands {
				z := (s.Wavelength(i) - b.peak) / b.width
				s.Values[i] += b.height * math.Exp(-z*z/2)
			}
		}
		p.spectra[c] = s
		colours[c] = s.Emitted()
		primaries[c] = colour.XYZ(colours[c]).Chromaticity()
	}
	p.toSpectra, _ = colours.Transpose().Inverse()
	for c, column := range primaries.Matrix(white.XYZ(luminance)).Transpose() {
		p.primaries[c] = column
	}
	p.black = colour.Chromaticity{X: 0.27, Y: 0.26}.XYZ(luminance / contrast)
}

// Spectrum returns the radiance with which the panel shows a colour. Its black
// and its white segment, too, are taken to be made of its primaries.
func (p *Panel) Spectrum(light colour.XYZ) spectral.Spectrum {
	mixed := p.spectra[0]
	mixed.Values = make([]float64, len(mixed.Values))
	for c, amount := range p.toSpectra.Apply(light) {
		floats.AddScaled(mixed.Values, amount, p.spectra[c].Values)
	}
	return mixed
}

// liquidCrystal blends a cell's S-shaped response into a near power law with a toe.
func liquidCrystal(share float64) func(int, float64) float64 {
	return func(c int, v float64) float64 {
		cell := math.Pow(math.Sin(math.Pi/2*math.Pow(v, 1.7-0.12*float64(c))), 2)
		return share*cell + (1-share)*(0.015*v+0.985*math.Pow(v, 2.3-0.05*float64(c)))
	}
}

// diode has a threshold, and an efficiency that droops as the current rises.
func diode(c int, v float64) float64 {
	droop := 0.1 + 0.05*float64(c)
	current := math.Pow(max(v-0.006, 0)/0.994, 2.3)
	return current * (1 + droop) / (1 + droop*current)
}

// Emit returns the settled, warm light of a patch, in cd/m². The load is the
// mean light that the whole picture asks for, from 0 to 1.
func (p *Panel) Emit(signal colour.RGB, load float64) colour.XYZ {
	for c, v := range signal {
		signal[c] = math.Round(min(max(v, 0), 1)*255) / 255
	}
	if p.Monitor != nil {
		return p.Monitor.Backlit(p.emit(p.Monitor.drive(signal), load))
	}
	return p.emit(signal, load)
}

func (p *Panel) emit(signal colour.RGB, load float64) colour.XYZ {
	haze := p.primaries[0].Add(p.primaries[1]).Add(p.primaries[2]).Scale(1.0 / 3)
	var light colour.XYZ
	least := 1.0
	for c, v := range signal {
		drive := p.tone(c, v+p.crosstalk*4*v*(1-v)*(signal[(c+2)%3]-v))
		impurity := p.leak * (1 - math.Sqrt(drive))
		light = light.Add(p.primaries[c].Scale(drive * (1 - impurity))).Add(haze.Scale(drive * impurity))
		least = min(least, drive)
	}
	// The white segment comes in once all three channels are well up.
	boost := max(least-0.15, 0) / 0.85
	light = light.Add(p.clear.Scale(boost * math.Sqrt(boost)))
	return p.black.Add(light.Scale(1 - p.limiter*load*load))
}
