package calib

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/base/vec"
)

// Errors are the error measures of Xiong and Funt's tables, over a set of trials.
type Errors struct {
	Trials   int    `json:"trials"`
	Distance Spread `json:"distance"`      // in XYZ, with white at Y = 1
	Angle    Spread `json:"angle_degrees"` // between the two XYZ vectors
	DeltaE   Spread `json:"delta_e00"`
	UnderOne int    `json:"under_one"` // how many ΔE00 are below 1
}

// Spread is the summary statistics of a set of errors.
type Spread struct {
	Mean float64 `json:"mean"`
	RMS  float64 `json:"rms"`
	P95  float64 `json:"p95"` // the 95th percentile
	Max  float64 `json:"max"`
}

// DeltaE returns the CIEDE2000 error of each trial.
func (v Validation) DeltaE() []float64 {
	errors := make([]float64, len(v.Trials))
	for i, t := range v.Trials {
		errors[i] = colour.DeltaE2000(t.XYZ.Lab(v.White), t.Predicted.Lab(v.White))
	}
	return errors
}

// Errors sums up the trials. With none, every measure is zero.
func (v Validation) Errors() Errors {
	var distances, angles []float64
	for _, t := range v.Trials {
		distances = append(distances, vec.Length(t.Predicted.Sub(t.XYZ))/v.White.Y())
		angles = append(angles, colour.Angle(t.Predicted, t.XYZ))
	}
	deltaE := v.DeltaE()
	underOne := floats.Count(func(e float64) bool { return e < 1 }, deltaE)
	return Errors{len(v.Trials), spreadOf(distances), spreadOf(angles), spreadOf(deltaE), underOne}
}

func spreadOf(errors []float64) Spread {
	if len(errors) == 0 {
		return Spread{}
	}
	sorted := slices.Sorted(slices.Values(errors))
	return Spread{
		Mean: stat.Mean(sorted, nil),
		RMS:  floats.Norm(sorted, 2) / math.Sqrt(float64(len(sorted))),
		P95:  stat.Quantile(0.95, stat.Empirical, sorted, nil),
		Max:  sorted[len(sorted)-1],
	}
}
