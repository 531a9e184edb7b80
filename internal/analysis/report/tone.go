package report

import (
	"fmt"
	"math"

	"github.com/tristim/tristim/calib"
	"github.com/tristim/tristim/calib/colour"
)

// gamma is the mean exponent of the greys from 10% to 90%, less black. It is 0 if the greys clip
// within that range, or if that power law is nothing like them.
func gamma(model *calib.Model, black float64) float64 {
	const steps, furthest = 9, 8 // L*; sRGB's curve is within 2 of its power law
	if from := clipsFrom(model); from > 0 && from <= 0.9 {
		return 0
	}
	var signals, lights [steps]float64
	var mean float64
	for i := range steps {
		signals[i] = math.Round(25.5*float64(i+1)) / 255
		lights[i] = (model.XYZ(colour.Grey(signals[i])).Y()/model.White().Y() - black) / max(1-black, 1e-6)
		mean += math.Log(max(lights[i], 1e-6)) / math.Log(signals[i]) / steps
	}
	lightness := func(y float64) float64 { return colour.D65().Scale(y).Lab(colour.D65())[0] }
	for i, signal := range signals {
		if math.Abs(lightness(lights[i])-lightness(math.Pow(signal, mean))) > furthest {
			return 0
		}
	}
	return mean
}

// clipsFrom returns the lowest grey that is as light as white, or 0 if that is close to white itself.
func clipsFrom(model *calib.Model) float64 {
	// A power of 2.2 comes within 2% of white at code 253, and a straight line at 250.
	const asLight, highestCode = 0.98, 245
	white := max(model.White().Y(), model.XYZ(colour.Grey(1)).Y())
	for code := 1; code <= highestCode; code++ {
		if signal := float64(code) / 255; model.XYZ(colour.Grey(signal)).Y() >= asLight*white {
			return signal
		}
	}
	return 0
}

func (f Figures) toneFact() Fact {
	clips := fmt.Sprintf("clips from %.0f%% of the signal", 100*f.ClipsFrom)
	switch {
	case f.Gamma == 0 && f.ClipsFrom > 0:
		return Fact{"Tone curve", clips + ", so no gamma describes it"}
	case f.Gamma == 0:
		return Fact{"Tone curve", "not a power law, so no gamma describes it"}
	case f.ClipsFrom > 0:
		return Fact{"Gamma", fmt.Sprintf("%.2f, but it %s", f.Gamma, clips)}
	}
	return Fact{"Gamma", fmt.Sprintf("%.2f", f.Gamma)}
}
