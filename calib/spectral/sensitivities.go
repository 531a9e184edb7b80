package spectral

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tristim/tristim/calib/colour"
)

// Sensitivities are a camera's red, green and blue curves.
type Sensitivities [3]Spectrum

// band is the width of wavelengths, in nm, to which a sensitivity of 1 gives a response of 1.
const band = 10

// Respond returns the camera's linear RGB for a surface under a light: the sum,
// over bands of 10 nm, of light × reflectance × sensitivity.
func (s Sensitivities) Respond(surface, light Spectrum) (rgb colour.RGB) {
	for c, curve := range s {
		rgb[c] = floats.Dot(curve.weights(surface, light), curve.Values)
	}
	return rgb
}

// weights returns what each of the curve's values adds to a response. It works
// at 1 nm, so that a lamp's narrow lines are not missed.
func (s Spectrum) weights(surface, light Spectrum) []float64 {
	weights := make([]float64, len(s.Values))
	last := len(s.Values) - 1
	step := (s.Last - s.First) / float64(last)
	for nm := s.First - step/2 + 0.5; nm < s.Last+step/2; nm++ {
		position := min(max((nm-s.First)/step, 0), float64(last))
		i := min(int(position), last-1)
		power := surface.At(nm) * light.At(nm) / band
		weights[i] += power * (float64(i+1) - position)
		weights[i+1] += power * (position - float64(i))
	}
	return weights
}

// Estimator is a way to recover sensitivities. All but the first are from D. Paulus,
// J. Hornegger and L. Csink, "Linear Approximation of Sensitivity Curve Calibration".
type Estimator string

// The estimators.
const (
	// NonNegative penalises second differences, weighs each response by its own
	// size, and solves for curves that are nowhere negative.
	NonNegative Estimator = "non-negative"
	// PseudoInverse is plain least squares, which any noise ruins.
	PseudoInverse Estimator = "pseudo-inverse"
	// Smooth is equation 13, which penalises first differences.
	Smooth Estimator = "smooth"
	// LowRank is equation 14, which also cuts the rank of the spectra.
	LowRank Estimator = "low-rank"
	// LowRankData is equation 15, which cuts it only on the side of the responses.
	LowRankData Estimator = "low-rank-data"
)

// Estimators lists them, the default first.
func Estimators() []Estimator {
	return []Estimator{NonNegative, PseudoInverse, Smooth, LowRank, LowRankData}
}

// EstimateOptions configure [Estimate]. The zero value is the most accurate.
type EstimateOptions struct {
	Estimator Estimator
	// Smoothing is the paper's μ, for spectra scaled to a spectral norm of 1. If
	// it is 0, the value under which the responses are most likely is taken.
	Smoothing float64
	// Rank is that of each channel in the low-rank estimators. The default is 8.
	Rank int
	// Positive sets negative values to zero. Unimodal also does so beyond the
	// first minimum on each side of the peak, which costs real red channels their second lobe.
	Positive, Unimodal bool
}

// Estimation is the outcome of [Estimate].
type Estimation struct {
	Curves    Sensitivities
	Smoothing float64
	// Residual is the RMS difference from the responses, relative to their RMS.
	Residual float64
	// Negative is the deepest dip below zero, relative to the peak, before any was removed.
	Negative float64
}

// Estimate recovers a camera's curves from its linear responses to known
// surfaces under a known light. It gives them at every 10 nm that the spectra
// cover from 380 to 730, on the scale at which Respond gives the responses back.
func Estimate(
	surfaces []Spectrum, light Spectrum, responses []colour.RGB, options EstimateOptions,
) (*Estimation, error) {
	options.Estimator = cmp.Or(options.Estimator, NonNegative)
	options.Rank = cmp.Or(options.Rank, 8)
	switch {
	case !slices.Contains(Estimators(), options.Estimator):
		return nil, fmt.Errorf("unknown estimator %q; use one of %v", options.Estimator, Estimators())
	case options.Rank < 1 || !(options.Smoothing >= 0 && options.Smoothing < 1e9):
		return nil, errors.New("the rank and the smoothing must be positive")
	case len(surfaces) != len(responses):
		return nil, fmt.Errorf("there are %d surfaces and %d responses; give a response for each surface",
			len(surfaces), len(responses))
	case len(surfaces) < 6:
		return nil, fmt.Errorf("there are %d surfaces; measure at least 6", len(surfaces))
	}
	grid, design, err := newDesign(surfaces, light)
	if err != nil {
		return nil, err
	}
	var systems [3]*system
	for c := range systems {
		if systems[c], err = newSystem(design, responses, c, grid, options); err != nil {
			return nil, err
		}
	}
	e := &Estimation{Smoothing: options.Smoothing}
	if options.Estimator == PseudoInverse {
		e.Smoothing = 0
	} else if e.Smoothing == 0 {
		e.Smoothing = likeliestSmoothing(systems)
	}
	var missed, total float64
	for c, s := range systems {
		values := s.solve(e.Smoothing, options)
		if !(slices.Max(values) > 0) {
			return nil, errors.New("these surfaces cannot determine the curves; " +
				"measure more colours, and check that the responses are in their order")
		}
		e.Negative = max(e.Negative, -slices.Min(values)/slices.Max(values))
		constrain(values, options)
		e.Curves[c] = Spectrum{grid.First, grid.Last, values}
		for i, rgb := range responses {
			missed += math.Pow(floats.Dot(design.RawRowView(i), values)-rgb[c], 2)
			total += rgb[c] * rgb[c]
		}
	}
	e.Residual = math.Sqrt(missed / total)
	return e, nil
}

func newDesign(surfaces []Spectrum, light Spectrum) (grid Spectrum, design *mat.Dense, err error) {
	grid = Spectrum{First: 380, Last: 730}
	for i, s := range append([]Spectrum{light}, surfaces...) {
		if err := s.check(); err != nil {
			which := fmt.Sprint("surface ", i)
			if i == 0 {
				which = "the light"
			}
			return grid, nil, fmt.Errorf("%s: %w", which, err)
		}
		grid.First = max(grid.First, band*math.Ceil(s.First/band))
		grid.Last = min(grid.Last, band*math.Floor(s.Last/band))
	}
	grid.Values = make([]float64, int((grid.Last-grid.First)/band)+1)
	design = mat.NewDense(len(surfaces), len(grid.Values), nil)
	for i, s := range surfaces {
		design.SetRow(i, grid.weights(s, light))
	}
	return grid, design, nil
}

// check requires numbers that span the wavelengths to which cameras respond most.
func (s Spectrum) check() error {
	if len(s.Values) < 2 || !(s.First <= 420 && s.Last >= 680) {
		return fmt.Errorf("its spectrum covers only %v to %v nm; give one from 400 to 700 nm at least", s.First, s.Last)
	}
	if slices.ContainsFunc(s.Values, func(v float64) bool { return !(math.Abs(v) < 1e30) }) {
		return errors.New("its spectrum has a value that is not a number; correct it")
	}
	return nil
}

func constrain(values []float64, options EstimateOptions) {
	if !options.Positive && !options.Unimodal {
		return
	}
	peak := floats.MaxIdx(values)
	for _, step := range []int{-1, 1} {
		for i := peak + step; i >= 0 && i < len(values); i += step {
			if values[i] < 0 || options.Unimodal && values[i] > values[i-step] {
				values[i] = 0
			}
		}
	}
}
